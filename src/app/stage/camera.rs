//! The camera that all panes share, and how the pointer moves it.

use bevy_egui::egui::{PointerButton, Pos2, Rect, Response, Ui, Vec2, pos2};

use super::fit;
use crate::report::picture::{Crop, Face, Look, Point};
use crate::scene::View;
use crate::scene::view::{PITCH, Tool, ZOOM};

const DEGREES_A_POINT: f64 = 0.4;

/// Maps between a lattice's picture and one pane.
pub(super) struct Camera {
    /// The picture's top left corner on the screen, which may lie far beyond the pane.
    origin: Point,
    /// Points a bond.
    pub scale: f64,
    pub visible: Rect,
}

fn precise(point: Pos2) -> Point {
    [point.x, point.y].map(f64::from)
}

impl Camera {
    pub fn new(look: &Look, view: &View, room: Rect) -> Self {
        let size = look.projection.size;
        let middle = precise(room.center());
        let room_size = precise(room.size().to_pos2());
        let scale = (room_size[0] / size[0]).min(room_size[1] / size[1]) * view.zoom;
        // A side that fits is centred, and one that does not leaves no gap.
        let origin = [0, 1].map(|axis| {
            let length = size[axis] * scale;
            let slack = (0.5 * (length - room_size[axis])).max(0.0);
            middle[axis] + ((0.5 - view.centre[axis]) * length).clamp(-slack, slack) - 0.5 * length
        });

        let camera = Self { origin, scale, visible: room };
        let whole = Rect::from_min_max(camera.on_screen([0.0; 2]), camera.on_screen(size));
        Self { visible: whole.intersect(room), ..camera }
    }

    pub fn on_screen(&self, [x, y]: Point) -> Pos2 {
        pos2((self.origin[0] + x * self.scale) as f32, (self.origin[1] + y * self.scale) as f32)
    }

    pub fn in_picture(&self, point: Pos2) -> Point {
        [0, 1].map(|axis| (precise(point)[axis] - self.origin[axis]) / self.scale)
    }

    /// The length of a bond on this face, in points.
    pub fn bond_on(&self, look: &Look, face: &Face) -> f32 {
        (self.scale * look.foreshortening(face)) as f32
    }

    pub fn crop(&self, look: &Look, face: &Face) -> Crop {
        face.crop([self.visible.min, self.visible.max].map(|corner| self.in_picture(corner)), &look.motif)
    }
}

/// Pans and zooms, and turns or cuts a block.
pub(super) fn steer(look: &Look, view: &mut View, ui: &Ui, response: &Response) {
    let is_primary = response.dragged_by(PointerButton::Primary);
    let has_hand = view.tool == Tool::Pan;
    if has_hand && response.double_clicked() {
        fit(view);
        if look.projection.is_block {
            view.layer = 0.0;
        }
    } else if has_hand && look.projection.is_block && response.clicked() {
        cut(look, view, response);
    } else if has_hand && look.projection.is_block && is_primary {
        let [right, down] = precise(response.drag_delta().to_pos2());
        view.yaw = (view.yaw - DEGREES_A_POINT * right + 180.0).rem_euclid(360.0) - 180.0;
        view.pitch = PITCH.clamp(view.pitch + DEGREES_A_POINT * down);
    } else {
        let drag = if has_hand || !is_primary { response.drag_delta() } else { Vec2::ZERO };
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y * 0.005).exp());
        pan_and_zoom(look, view, response, drag, if response.hovered() { factor } else { 1.0 });
    }
}

/// Opens a block at the layer of the site that was clicked on one of its sides.
fn cut(look: &Look, view: &mut View, response: &Response) {
    let camera = Camera::new(look, view, response.rect);
    let Some(point) = response.interact_pointer_pos().map(|pointer| camera.in_picture(pointer)) else { return };
    if let Some(site) = look.site_under(point) {
        view.layer = look.crystal.locate(site).0[2] as f64;
    } else if let Some((face, cell, _)) =
        look.projection.under(&look.motif, point).filter(|(face, ..)| face.normal != 2)
    {
        view.layer = face.cell(cell)[2] as f64;
    }
}

fn pan_and_zoom(look: &Look, view: &mut View, response: &Response, drag: Vec2, factor: f32) {
    if drag == Vec2::ZERO && factor == 1.0 {
        return;
    }
    let before = Camera::new(look, view, response.rect);
    let size = look.projection.size;
    // Closer than four bonds across shows nothing more.
    let zoom = ZOOM.clamp((view.zoom * f64::from(factor)).min(size[0].max(size[1]) / 4.0));
    let scale = before.scale * zoom / view.zoom;

    // The point under the pointer stays there.
    let anchor = response.hover_pos().unwrap_or(response.rect.center());
    let held = before.in_picture(anchor);
    let to_middle = precise((response.rect.center() - anchor - drag).to_pos2());
    view.centre = [0, 1].map(|axis| ((held[axis] + to_middle[axis] / scale) / size[axis]).clamp(0.0, 1.0)).into();
    view.zoom = zoom;
}
