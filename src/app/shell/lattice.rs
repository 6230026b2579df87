//! Draws the workbench's panes: a quad each, shaded from a texture of sites, on one more for the paper.

use std::sync::Arc;

use bevy::asset::{RenderAssetUsages, uuid_handle};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::mesh::MeshVertexBufferLayoutRef;
use bevy::prelude::*;
use bevy::render::render_resource::{
    AsBindGroup, Extent3d, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError, TextureDimension,
    TextureFormat,
};
use bevy::shader::{ShaderDefVal, ShaderRef};
use bevy::sprite_render::{Material2d, Material2dKey, Material2dPlugin};
use bevy::window::{PrimaryWindow, RequestRedraw};

use bevy_egui::egui;

use super::Sets;
use crate::app::Workbench;
use crate::app::stage::{Pane, Texels};
use crate::lattice::MOST_SITES_A_CELL;
use crate::report::colour::Rgb;
use crate::report::picture::Arrow;
use crate::scene::MOST_SAMPLERS;

const SHADER: Handle<Shader> = uuid_handle!("6f1d5c0e-3b7a-4c52-9d41-8e2a7c9b5f13");

pub(super) fn plugin(app: &mut App) {
    let shader = Shader::from_wgsl(include_str!("../../../assets/shaders/lattice.wgsl"), "lattice.wgsl");
    // Inserting under a fixed id cannot fail.
    let _ = app.world_mut().resource_mut::<Assets<Shader>>().insert(&SHADER, shader);
    app.add_plugins(Material2dPlugin::<LatticeMaterial>::default())
        .add_systems(Startup, spawn)
        .add_systems(PostUpdate, (present, lay_paper).in_set(Sets::Present));
}

#[derive(Asset, TypePath, AsBindGroup, Clone, Default)]
#[bind_group_data(Shading)]
struct LatticeMaterial {
    shading: Shading,
    #[uniform(0)]
    pane: PaneUniform,
    #[texture(1)]
    sites: Handle<Image>,
}

/// The shader is built for each, since a software renderer pays even for a loop of one round.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Shading {
    Paper,
    /// One site a cell, and one sample a pixel.
    #[default]
    Plain,
    General,
}

impl From<&LatticeMaterial> for Shading {
    fn from(material: &LatticeMaterial) -> Self {
        material.shading
    }
}

/// `Pane` in the shader, which describes the fields.
#[derive(ShaderType, Clone, Copy, PartialEq)]
struct PaneUniform {
    origin: Vec4,
    steps: Vec4,
    motif: [Vec4; MOST_SITES_A_CELL],
    metric: Vec4,
    shortest: Vec4,
    in_shortest: Vec4,
    ground: Vec4,
    ink: Vec4,
    lengths: Vec4,
    widths: Vec4,
    smoothing: Vec4,
}

impl Default for PaneUniform {
    fn default() -> Self {
        let [origin, steps, metric, shortest, in_shortest, ground, ink, lengths, widths, smoothing] = [Vec4::ZERO; 10];
        Self {
            origin,
            steps,
            motif: [Vec4::ZERO; _],
            metric,
            shortest,
            in_shortest,
            ground,
            ink,
            lengths,
            widths,
            smoothing,
        }
    }
}

impl Material2d for LatticeMaterial {
    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn specialize(
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        key: Material2dKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let name = match key.bind_group_data {
            Shading::Paper => "PAPER",
            Shading::Plain => "PLAIN",
            Shading::General => "GENERAL",
        };
        if let Some(fragment) = &mut descriptor.fragment {
            fragment.shader_defs.push(name.into());
            fragment.shader_defs.push(ShaderDefVal::UInt("MOST_SITES".into(), MOST_SITES_A_CELL as u32));
        }
        Ok(())
    }
}

/// The quad of one face, and what it shows now.
#[derive(Component)]
struct Quad {
    index: usize,
    image: Handle<Image>,
    shown: Option<(Arc<Texels>, PaneUniform)>,
}

#[derive(Component)]
struct Paper;

fn spawn(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<LatticeMaterial>>,
    mut images: ResMut<Assets<Image>>,
) {
    // The shader smooths its own edges, and its colours must reach the screen unchanged.
    commands.spawn((Camera2d, Msaa::Off, Tonemapping::None, DebandDither::Disabled));
    let square = meshes.add(Rectangle::new(1.0, 1.0));
    let paper = materials.add(LatticeMaterial { shading: Shading::Paper, ..default() });
    commands.spawn((Paper, Mesh2d(square.clone()), MeshMaterial2d(paper)));

    // A block shows three faces.
    for index in 0..3 * MOST_SAMPLERS {
        let image = images.add(Image::default());
        let material = materials.add(LatticeMaterial { sites: image.clone(), ..default() });
        commands.spawn((
            Quad { index, image, shown: None },
            Mesh2d(square.clone()),
            MeshMaterial2d(material),
            Visibility::Hidden,
        ));
    }
}

fn colour([red, green, blue]: Rgb) -> Color {
    Color::srgb_u8(red, green, blue)
}

/// What takes a unit square to this part of the window.
fn placed(rect: egui::Rect, bench: &Workbench, window: &Window, depth: f32) -> Transform {
    let rect = rect * bench.stage.scale;
    let (centre, size) = (rect.center(), rect.size());
    let place = Transform::from_xyz(centre.x - window.width() / 2.0, window.height() / 2.0 - centre.y, depth);
    place.with_scale(Vec3::new(size.x, size.y, 1.0))
}

fn lay_paper(
    bench: NonSend<Workbench>,
    window: Single<&Window, With<PrimaryWindow>>,
    paper: Single<(&mut Transform, &MeshMaterial2d<LatticeMaterial>), With<Paper>>,
    mut materials: ResMut<Assets<LatticeMaterial>>,
    mut clear: ResMut<ClearColor>,
) {
    let theme = bench.preferences.theme;
    clear.0 = colour(theme.panel());

    let (mut transform, material) = paper.into_inner();
    let out_of_sight = egui::Rect::from_min_size(egui::pos2(-2.0, -2.0), egui::Vec2::splat(1.0));
    transform.set_if_neq(placed(bench.stage.room.unwrap_or(out_of_sight), &bench, &window, -1.0));

    let ground = colour(theme.paper()).to_linear().to_vec4();
    if materials.get(material).is_some_and(|material| material.pane.ground != ground)
        && let Some(mut material) = materials.get_mut(material)
    {
        material.pane.ground = ground;
    }
}

fn uniform(pane: &Pane) -> PaneUniform {
    let look = &pane.texels.look;
    let linear = |rgb| colour(rgb).to_linear().to_vec4();
    let arrows = if look.has_arrows() {
        ((pane.bond - Arrow::FADE[0]) / (Arrow::FADE[1] - Arrow::FADE[0])).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let cells = if look.has_cells() { 1.0 } else { 1.0 - arrows };
    let vector = |[x, y]: [f64; 2]| Vec2::new(x as f32, y as f32);
    let pair = |first: Vec2, second: Vec2| first.extend(second.x).extend(second.y);
    let [origin, right, below] = pane.corners.map(vector);
    let motif = &look.motif;
    let matrix = |[first, second]: [[f64; 2]; 2]| pair(vector(first), vector(second));
    let is_slanted = cells > 0.0 && pane.bond > 2.0 && (!motif.is_square_grid() || look.projection.is_block);
    let a_pixel = Vec2::new(pane.rect.width(), pane.rect.height()).recip() / pane.pixels_a_point;
    PaneUniform {
        origin: origin.extend(motif.points.len() as f32).extend(f32::from(!motif.is_square_grid())),
        steps: pair(right - origin, below - origin),
        motif: std::array::from_fn(|index| {
            pair(motif.points.get(index).copied().map_or(Vec2::ZERO, vector), Vec2::ZERO)
        }),
        metric: matrix(motif.axes) / pane.arrow_size,
        shortest: matrix(motif.shortest_steps),
        in_shortest: matrix([[1.0, 0.0], [0.0, 1.0]].map(|axis| motif.in_shortest_steps(axis))),
        ground: linear(look.ground()).with_w(pane.light as f32),
        ink: look.arrow_ink().map_or(Vec4::ZERO, linear),
        lengths: Vec3::from(Arrow::LENGTHS).extend(pane.bond * pane.arrow_size),
        widths: Vec2::from(Arrow::WIDTHS).extend(arrows).extend(cells),
        smoothing: pair(
            a_pixel * f32::from(is_slanted),
            Vec2::new(f32::from(look.projection.is_block), motif.lean as f32),
        ),
    }
}

fn present(
    bench: NonSend<Workbench>,
    window: Single<&Window, With<PrimaryWindow>>,
    mut quads: Query<(&mut Quad, &mut Transform, &mut Visibility, &MeshMaterial2d<LatticeMaterial>)>,
    mut materials: ResMut<Assets<LatticeMaterial>>,
    mut images: ResMut<Assets<Image>>,
    mut redraw: MessageWriter<RequestRedraw>,
) {
    for (mut quad, mut transform, mut visibility, material) in &mut quads {
        let pane = bench.stage.panes.get(quad.index);
        if visibility.set_if_neq(if pane.is_some() { Visibility::Visible } else { Visibility::Hidden }) {
            // A quad that has just appeared needs a second frame to be drawn.
            redraw.write(RequestRedraw);
        }
        let Some(pane) = pane else {
            quad.shown = None;
            continue;
        };
        let uniform = uniform(pane);
        transform.set_if_neq(placed(pane.rect, &bench, &window, 0.0));

        let shown = quad.shown.replace((pane.texels.clone(), uniform));
        let same_sites = shown.as_ref().is_some_and(|shown| Arc::ptr_eq(&shown.0, &pane.texels));
        if !same_sites && let Some(mut image) = images.get_mut(&quad.image) {
            let extent = Extent3d { width: pane.texels.size[0], height: pane.texels.size[1], depth_or_array_layers: 1 };
            *image = Image::new(
                extent,
                TextureDimension::D2,
                pane.texels.bytes.clone(),
                TextureFormat::Rgba8UnormSrgb,
                RenderAssetUsages::default(),
            );
        }
        // Touching the material also binds it to the new texture.
        if (!same_sites || shown.is_none_or(|shown| shown.1 != uniform))
            && let Some(mut material) = materials.get_mut(material)
        {
            material.pane = uniform;
            let is_plain = pane.texels.look.motif.points.len() == 1 && uniform.smoothing.x == 0.0;
            let shading = if is_plain { Shading::Plain } else { Shading::General };
            if std::mem::replace(&mut material.shading, shading) != shading {
                redraw.write(RequestRedraw);
            }
        }
    }
}
