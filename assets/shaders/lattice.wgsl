// One face of a lattice. Each texel is a site: its colour, and in alpha its direction in 240ths of a turn.
// The sites of a unit cell stand side by side in a row of texels.

#import bevy_sprite::mesh2d_vertex_output::VertexOutput

struct Pane {
    // The place along the face's axes, in cells of the texture, of the quad's top left corner; then the number of
    // sites in a cell, and 0 if each site owns just the square of its cell.
    origin: vec4<f32>,
    // How that place changes across the quad, and down it.
    steps: vec4<f32>,
    // Where each site stands in its cell.
    motif: array<vec4<f32>, #{MOST_SITES}>,
    // From a step along the axes to one in bonds, in units of an arrow's size.
    metric: vec4<f32>,
    // The two shortest steps from cell to cell, along the axes; and the way back from the axes to those steps.
    shortest: vec4<f32>,
    in_shortest: vec4<f32>,
    // What shows between sites; then how bright the face is.
    ground: vec4<f32>,
    // The colour of all arrows, if alpha is 1.
    ink: vec4<f32>,
    // The x of an arrow's tail, neck and tip; then its size in pixels.
    lengths: vec4<f32>,
    // Half the width of the shaft and of the head; then how strongly arrows and cells show.
    widths: vec4<f32>,
    // The size of a pixel as a share of the quad, if cells have slanted edges to smooth; then 1 for a face of a block;
    // then how far the second of the shortest steps leans along the first.
    smoothing: vec4<f32>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> pane: Pane;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var sites: texture_2d<f32>;

const TAU: f32 = 6.283185307;
// Alpha from the first of these on means no arrow, and from the second on no site.
const NO_ARROW: f32 = 245.0 / 255.0;
const EMPTY: f32 = 252.0 / 255.0;

struct Nearest {
    texel: vec4<f32>,
    // From the site, in units of an arrow's size.
    offset: vec2<f32>,
    is_on_face: bool,
}

// From a step along the axes to one in units of an arrow's size.
fn on_screen(way: vec2<f32>) -> vec2<f32> {
    return way.x * pane.metric.xy + way.y * pane.metric.zw;
}

// It lies in one of the two rows on either side of the place.
fn nearest_cell(place: vec2<f32>) -> vec2<f32> {
    let steps = place.x * pane.in_shortest.xy + place.y * pane.in_shortest.zw;
    let rows = floor(steps.y) + vec2(0.0, 1.0);
    let columns = floor(steps.x + (steps.y - rows) * pane.smoothing.w + 0.5);
    let before = columns.x * pane.shortest.xy + rows.x * pane.shortest.zw;
    let after = columns.y * pane.shortest.xy + rows.y * pane.shortest.zw;
    let to_before = on_screen(place - before);
    let to_after = on_screen(place - after);
    return select(after, before, dot(to_before, to_before) < dot(to_after, to_after));
}

fn nearest_site(uv: vec2<f32>) -> Nearest {
    let place = pane.origin.xy + uv.x * pane.steps.xy + uv.y * pane.steps.zw;
#ifdef PLAIN
    let count = 1;
#else
    let count = i32(pane.origin.z);
#endif
    var texel = vec2(0);
    var offset = vec2(1e9);
    for (var index = 0; index < count; index++) {
        let relative = place - pane.motif[index].xy;
        let cell = nearest_cell(relative);
        let own = on_screen(relative - cell);
        if dot(own, own) < dot(offset, offset) {
            offset = own;
            texel = vec2(i32(cell.x) * count + index, i32(cell.y));
        }
    }
    let within = clamp(texel, vec2(0), vec2<i32>(textureDimensions(sites)) - 1);
    return Nearest(textureLoad(sites, within, 0), offset, all(within == texel));
}

// Blending square roots is close to blending in sRGB, which keeps thin arrows their true weight.
fn cell_colour(site: Nearest) -> vec3<f32> {
    let is_there = site.texel.a < EMPTY && (site.is_on_face || pane.origin.w == 0.0);
    return mix(sqrt(pane.ground.rgb), sqrt(site.texel.rgb), select(0.0, pane.widths.w, is_there));
}

// How far a point lies outside an arrow that points along x; negative inside.
fn arrow_distance(point: vec2<f32>) -> f32 {
    let p = vec2(point.x, abs(point.y));
    let neck = pane.lengths.y;
    let tip = pane.lengths.z;
    // The shaft reaches into the head, so that no seam shows between them.
    let shaft = max(max(pane.lengths.x - p.x, p.x - 0.5 * (neck + tip)), p.y - pane.widths.x);
    let slant = normalize(vec2(pane.widths.y, tip - neck));
    let head = max(neck - p.x, dot(p - vec2(tip, 0.0), slant));
    return min(shaft, head);
}

#ifdef PAPER
@fragment
fn fragment() -> @location(0) vec4<f32> {
    return pane.ground;
}
#else
@fragment
fn fragment(mesh: VertexOutput) -> @location(0) vec4<f32> {
#ifdef PLAIN
    let site = nearest_site(mesh.uv);
    let ground = cell_colour(site);
#else
    // The pixel's centre comes last.
    var offsets = array(vec2(0.0), vec2(0.375, 0.125), vec2(-0.375, -0.125), vec2(-0.125, 0.375), vec2(0.125, -0.375));
    let samples = select(1, 5, pane.smoothing.x > 0.0);
    var site: Nearest;
    var ground = vec3(0.0);
    for (var index = samples - 1; index >= 0; index--) {
        site = nearest_site(mesh.uv + offsets[index] * pane.smoothing.xy);
        ground += cell_colour(site) / f32(samples);
    }
#endif
    if pane.smoothing.z == 1.0 && !site.is_on_face {
        discard;
    }

    let angle = site.texel.a * (255.0 / 240.0) * TAU;
    let along = vec2(cos(angle), sin(angle));
    // Rows run down the screen, and angles run anticlockwise.
    let offset = site.offset * vec2(1.0, -1.0);
    let local = vec2(dot(offset, along), dot(offset, vec2(-along.y, along.x)));
    let strength = select(0.0, pane.widths.z, site.is_on_face && site.texel.a < NO_ARROW);
    let cover = clamp(0.5 - arrow_distance(local) * pane.lengths.w, 0.0, 1.0) * strength;

    let blended = pane.ground.a * mix(ground, mix(sqrt(site.texel.rgb), sqrt(pane.ink.rgb), pane.ink.a), cover);
    return vec4(blended * blended, 1.0);
}
#endif
