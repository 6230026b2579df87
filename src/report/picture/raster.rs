//! The lattice as pixels.

use std::io;
use std::path::Path;

use tiny_skia::{Color, FillRule, Paint, PathBuilder, Pixmap, Stroke, Transform};

use super::{Arrow, Bead, Face, Line, Look, Piece, Point, Projection, cells_of, vortex_colours, vortex_radius};
use crate::base::{Error, Result, files, memory};
use crate::report::Stamp;
use crate::report::colour::Rgb;

/// The picture's size, if its longer side has `pixels`.
pub(super) fn size(projection: &Projection, pixels: u32) -> [u32; 2] {
    let longer = projection.size[0].max(projection.size[1]);
    projection.size.map(|side| ((side / longer * f64::from(pixels)).round() as u32).max(1))
}

pub(super) fn draw(look: &Look, spins: &[u8], pixels: u32) -> Result<Pixmap> {
    let look = &look.fitted_to(spins);
    let [width, height] = size(&look.projection, pixels);
    // Four bytes a pixel, and as many again to encode them.
    memory::check(8.0 * f64::from(width) * f64::from(height), "the picture", "ask for fewer pixels")?;
    let projection = &look.projection;
    let mut image =
        Pixmap::new(width, height).ok_or_else(|| Error::input("the picture is too large; ask for fewer pixels"))?;
    let scale = pixels as f32 / projection.size[0].max(projection.size[1]) as f32;
    let with_arrows = look.has_arrows() && scale >= 0.5 * (Arrow::FADE[0] + Arrow::FADE[1]);

    let with_cells = look.has_cells() || !with_arrows;
    if (with_cells || projection.is_block) && !look.has_beads() {
        fill_cells(&mut image, look, spins, with_cells);
    } else {
        let [red, green, blue] = look.theme.paper();
        image.fill(Color::from_rgba8(red, green, blue, 255));
    }
    for piece in look.pieces(spins, scale) {
        match piece {
            Piece::Bond(line) => draw_line(&mut image, line, scale, look.bond_opacity()),
            Piece::Bead(bead) => draw_bead(&mut image, bead, scale),
        };
    }
    for face in &projection.faces {
        let bond = scale * look.foreshortening(face) as f32;
        if with_arrows {
            draw_arrows(&mut image, look, spins, face, [scale, look.arrow_size(bond)]);
        }
        for line in look.bonds_on(spins, face, face.whole()).take_while(|_| look.shows_bonds(bond)) {
            draw_line(&mut image, line, scale, 1.0);
        }
        if bond >= 1.5 {
            for (centre, charge) in look.vortices_on(spins, face, face.whole()) {
                draw_vortex(&mut image, centre.map(|part| part as f32 * scale), vortex_radius(bond), charge);
            }
        }
    }
    Ok(image)
}

fn lit(colour: Rgb, face: &Face) -> Rgb {
    colour.map(|channel| (f64::from(channel) * face.light).round() as u8)
}

fn fill_cells(image: &mut Pixmap, look: &Look, spins: &[u8], with_cells: bool) {
    let (width, ground) = (image.width() as usize, look.ground());
    let a_pixel = [look.projection.size[0] / width as f64, look.projection.size[1] / f64::from(image.height())];
    let colour_at = |point: Point| {
        let Some((face, cell, index)) = look.projection.under(&look.motif, point) else { return look.theme.paper() };
        let glyph = if with_cells { look.glyph(spins, face.cell(cell), index) } else { None };
        lit(glyph.map_or(ground, |glyph| glyph.colour), face)
    };

    // Edges at a slant are smoothed by looking at several points of each pixel.
    let samples: &[Point] = if !look.motif.is_square_grid() || look.projection.is_block {
        &[[0.375, 0.125], [0.875, 0.375], [0.625, 0.875], [0.125, 0.625]]
    } else {
        &[[0.5, 0.5]]
    };
    for (y, row) in image.data_mut().as_chunks_mut::<4>().0.chunks_mut(width).enumerate() {
        for (x, pixel) in row.iter_mut().enumerate() {
            let mut sums = [0; 3];
            for [across, down] in samples {
                let colour = colour_at([(x as f64 + across) * a_pixel[0], (y as f64 + down) * a_pixel[1]]);
                sums.iter_mut().zip(colour).for_each(|(sum, channel)| *sum += usize::from(channel));
            }
            let [red, green, blue] = sums.map(|sum| (sum / samples.len()) as u8);
            *pixel = [red, green, blue, 255];
        }
    }
}

fn paint([red, green, blue]: Rgb) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn arrow() -> Option<tiny_skia::Path> {
    let [[x, y], rest @ ..] = Arrow::outline();
    let mut outline = PathBuilder::new();
    outline.move_to(x, y);
    rest.into_iter().for_each(|[x, y]| outline.line_to(x, y));
    outline.close();
    outline.finish()
}

fn draw_bead(image: &mut Pixmap, bead: Bead, scale: f32) -> Option<()> {
    let [x, y] = bead.centre.map(|part| part as f32);
    let place = Transform::from_translate(x, y).post_scale(scale, scale);
    let disc = PathBuilder::from_circle(0.0, 0.0, Bead::RADIUS)?;
    let rim = Stroke { width: Bead::RIM, ..Stroke::default() };
    image.fill_path(&disc, &paint(bead.fill), FillRule::Winding, place, None);
    image.stroke_path(&disc, &paint(bead.rim), &rim, place, None);

    let (turn, ink) = bead.arrow?;
    let place = place.pre_rotate(-360.0 * turn).pre_scale(Bead::ARROW, Bead::ARROW);
    image.fill_path(&arrow()?, &paint(ink), FillRule::Winding, place, None);
    Some(())
}

fn draw_arrows(image: &mut Pixmap, look: &Look, spins: &[u8], face: &Face, [scale, size]: [f32; 2]) -> Option<()> {
    let outline = arrow()?;
    // Arrows lie in the faces of a block.
    let axes = [[1.0, 0.0], [0.0, 1.0]].map(|axis| if look.projection.is_block { face.step(axis) } else { axis });
    let [[a, b], [c, d]] = axes.map(|axis| axis.map(|part| part as f32 * size));
    for (cell, point) in
        cells_of(face.whole()).flat_map(|cell| (0..look.motif.points.len()).map(move |point| (cell, point)))
    {
        let Some(glyph) = look.glyph(spins, face.cell(cell), point) else { continue };
        let Some(turn) = glyph.turn else { continue };
        let [x, y] = face.point(look.motif.place(cell, point)).map(|part| part as f32);
        let place = Transform::from_rotate(-360.0 * turn)
            .post_concat(Transform::from_row(a, b, c, d, x, y))
            .post_scale(scale, scale);
        let ink = lit(look.arrow_ink().unwrap_or(glyph.colour), face);
        image.fill_path(&outline, &paint(ink), FillRule::Winding, place, None);
    }
    Some(())
}

fn draw_line(image: &mut Pixmap, line: Line, scale: f32, opacity: f32) -> Option<()> {
    let [from, to] = line.ends.map(|end| end.map(|part| part as f32 * scale));
    let mut path = PathBuilder::new();
    path.move_to(from[0], from[1]);
    path.line_to(to[0], to[1]);
    let stroke = Stroke { width: line.width as f32 * scale, ..Stroke::default() };
    let mut ink = paint(line.colour);
    ink.shader.apply_opacity(opacity);
    image.stroke_path(&path.finish()?, &ink, &stroke, Transform::identity(), None);
    Some(())
}

fn draw_vortex(image: &mut Pixmap, [x, y]: [f32; 2], radius: f32, charge: i16) -> Option<()> {
    let [fill, ink] = vortex_colours(charge);
    let disc = PathBuilder::from_circle(x, y, radius)?;
    image.fill_path(&disc, &paint(fill), FillRule::Winding, Transform::identity(), None);
    let (mut strokes, arm) = (PathBuilder::new(), 0.6 * radius);
    strokes.push_path(&disc);
    for [across, down] in [[arm, 0.0], [0.0, arm]].into_iter().take(if charge > 0 { 2 } else { 1 }) {
        strokes.move_to(x - across, y - down);
        strokes.line_to(x + across, y + down);
    }
    image.stroke_path(
        &strokes.finish()?,
        &paint(ink),
        &Stroke { width: 0.22 * radius, ..Stroke::default() },
        Transform::identity(),
        None,
    );
    Some(())
}

/// Writes opaque RGBA pixels, with the stamp as text chunks.
pub(crate) fn write_png(path: &Path, [width, height]: [u32; 2], rgba: &[u8], stamp: &Stamp) -> Result<()> {
    files::write_with(path, |file| {
        let mut encoder = png::Encoder::new(file, width, height);
        encoder.set_color(png::ColorType::Rgb);
        for (keyword, text) in stamp.entries() {
            encoder.add_itxt_chunk(keyword.to_owned(), text).map_err(into_io)?;
        }
        let mut writer = encoder.write_header().map_err(into_io)?;
        let rgb: Vec<u8> =
            rgba.as_chunks::<4>().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
        writer.write_image_data(&rgb).and_then(|()| writer.finish()).map_err(into_io)
    })
}

fn into_io(error: png::EncodingError) -> io::Error {
    if let png::EncodingError::IoError(cause) = error { cause } else { io::Error::other(error) }
}
