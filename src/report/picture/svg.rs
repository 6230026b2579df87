//! The lattice as SVG, in units of one bond. Of a cubic lattice it is one layer.

use std::io::{self, Write};

use super::{Arrow, Bead, Face, Line, Look, Piece, Point, cells_of, raster, vortex_colours, vortex_radius};
use crate::base::names::printable;
use crate::report::Stamp;
use crate::report::colour::hex;
use crate::report::stamp::escape;

pub(super) const MOST_SITES: usize = 512 * 512;

/// With no more digits than show.
fn brief(point: Point) -> Point {
    point.map(|part| (part * 1e3).round() / 1e3 + 0.0)
}

pub(super) fn write(out: &mut dyn Write, look: &Look, spins: &[u8], pixels: u32, stamp: &Stamp) -> io::Result<()> {
    let look = &look.fitted_to(spins);
    let look = &look.flattened();
    let [across, down] = raster::size(&look.projection, pixels);
    let [width, height] = brief(look.projection.size);
    let bond = across as f32 / width as f32;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{across}" height="{down}" viewBox="0 0 {width} {height}">"#
    )?;
    let outline = Arrow::outline().map(|corner| corner.map(|part| part * look.arrow_size(bond)));
    let outline = outline.map(|[x, y]| format!("{x},{y}")).join(" ");
    writeln!(out, r#"{}<defs><polygon id="arrow" points="{outline}"/></defs>"#, stamp.svg_elements())?;
    writeln!(out, r#"<rect width="{width}" height="{height}" fill="{}"/>"#, hex(look.theme.paper()))?;

    match look.projection.faces.first() {
        Some(face) => write_face(out, look, spins, face, bond)?,
        None => write_pieces(out, look, spins, bond)?,
    }
    writeln!(out, "</svg>")
}

fn write_line(out: &mut dyn Write, line: Line) -> io::Result<()> {
    let [[x1, y1], [x2, y2]] = line.ends.map(brief);
    let colour = hex(line.colour);
    let width = line.width;
    writeln!(out, r#"<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}" stroke-width="{width:.3}"/>"#)
}

fn write_pieces(out: &mut dyn Write, look: &Look, spins: &[u8], unit: f32) -> io::Result<()> {
    writeln!(out, r#"<g stroke-opacity="{:.3}">"#, look.bond_opacity())?;
    for piece in look.pieces(spins, unit) {
        match piece {
            Piece::Bond(line) => write_line(out, line)?,
            Piece::Bead(bead) => write_bead(out, look, bead)?,
        }
    }
    writeln!(out, "</g>")
}

/// It has its site's name as its title, which viewers show under the pointer.
fn write_bead(out: &mut dyn Write, look: &Look, bead: Bead) -> io::Result<()> {
    let name = look.clock.lattice.graph().map_or_else(|| bead.site.to_string(), |graph| graph.names.of(bead.site));
    let [x, y] = brief(bead.centre);
    let [fill, rim] = [bead.fill, bead.rim].map(hex);
    let name = escape(&printable(&name));
    write!(out, r#"<g transform="translate({x} {y})" stroke-opacity="1"><title>{name}</title>"#)?;
    write!(out, r#"<circle r="{}" fill="{fill}" stroke="{rim}" stroke-width="{}"/>"#, Bead::RADIUS, Bead::RIM)?;
    if let Some((turn, ink)) = bead.arrow {
        let place = format!("rotate({:.2}) scale({})", -360.0 * turn, Bead::ARROW);
        write!(out, r##"<use xlink:href="#arrow" fill="{}" transform="{place}"/>"##, hex(ink))?;
    }
    writeln!(out, "</g>")
}

fn write_face(out: &mut dyn Write, look: &Look, spins: &[u8], face: &Face, bond: f32) -> io::Result<()> {
    write_sites(out, look, spins, face)?;
    for line in look.bonds_on(spins, face, face.whole()).take_while(|_| look.shows_bonds(bond)) {
        write_line(out, line)?;
    }
    for (centre, charge) in look.vortices_on(spins, face, face.whole()) {
        let [fill, ink] = vortex_colours(charge).map(hex);
        let [x, y] = brief(centre);
        let sign = if charge > 0 { "M-.6 0H.6M0-.6V.6" } else { "M-.6 0H.6" };
        let place = format!("translate({x} {y}) scale({:.3})", vortex_radius(bond) / bond);
        writeln!(
            out,
            r#"<g transform="{place}" stroke="{ink}" stroke-width=".22"><circle r="1" fill="{fill}"/><path d="{sign}"/></g>"#
        )?;
    }
    Ok(())
}

fn write_sites(out: &mut dyn Write, look: &Look, spins: &[u8], face: &Face) -> io::Result<()> {
    let motif = &look.motif;
    let points = 0..look.motif.points.len();
    let glyphs = || {
        let all = cells_of(face.whole()).flat_map(|cell| points.clone().map(move |point| (cell, point)));
        all.filter_map(|(cell, point)| Some((cell, point, look.glyph(spins, face.cell(cell), point)?)))
    };

    let outlines: Vec<_> = points.clone().map(|point| motif.outline(point)).collect();
    writeln!(out, r#"<g shape-rendering="crispEdges">"#)?;
    if look.has_cells() {
        for (cell @ [x, y], point, glyph) in glyphs() {
            let fill = hex(glyph.colour);
            let [first, second] = motif.place(cell, point);
            if motif.is_square_grid() {
                writeln!(out, r#"<rect x="{x}" y="{y}" width="1" height="1" fill="{fill}"/>"#)?;
            } else {
                let corners =
                    outlines[point].iter().map(|corner| brief(face.point([first + corner[0], second + corner[1]])));
                let corners: Vec<_> = corners.map(|[x, y]| format!("{x},{y}")).collect();
                writeln!(out, r#"<polygon points="{}" fill="{fill}"/>"#, corners.join(" "))?;
            }
        }
    }
    writeln!(out, "</g>")?;

    if look.has_arrows() {
        for (cell, point, glyph) in glyphs() {
            let Some(degrees) = glyph.turn.map(|turn| -360.0 * turn) else { continue };
            let fill = hex(look.arrow_ink().unwrap_or(glyph.colour));
            let [x, y] = brief(face.point(motif.place(cell, point)));
            writeln!(
                out,
                r##"<use xlink:href="#arrow" fill="{fill}" transform="translate({x} {y}) rotate({degrees:.2})"/>"##
            )?;
        }
    }
    Ok(())
}
