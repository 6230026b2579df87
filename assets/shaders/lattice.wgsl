// One pane of the lattice. Each texel is a site: its colour, and in alpha its direction in 256ths of a turn.

#import bevy_sprite::mesh2d_vertex_output::VertexOutput

struct Pane {
    // The texel coordinates of the pane's top left and bottom right corners.
    window: vec4<f32>,
    paper: vec4<f32>,
    // The colour of all arrows, if alpha is 1.
    ink: vec4<f32>,
    // The x of an arrow's tail, neck and tip; then the side of a cell in pixels.
    lengths: vec4<f32>,
    // Half the width of the shaft and of the head; then how strongly arrows and cells show.
    widths: vec4<f32>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> pane: Pane;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var sites: texture_2d<f32>;

const TAU: f32 = 6.283185307;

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

@fragment
fn fragment(mesh: VertexOutput) -> @location(0) vec4<f32> {
    let place = mix(pane.window.xy, pane.window.zw, mesh.uv);
    let last = vec2<i32>(textureDimensions(sites)) - 1;
    let site = textureLoad(sites, clamp(vec2<i32>(floor(place)), vec2(0), last), 0);

    let angle = site.a * (255.0 / 256.0) * TAU;
    let along = vec2(cos(angle), sin(angle));
    // Rows run down the screen, and angles run anticlockwise.
    let offset = (fract(place) - 0.5) * vec2(1.0, -1.0);
    let local = vec2(dot(offset, along), dot(offset, vec2(-along.y, along.x)));
    let cover = clamp(0.5 - arrow_distance(local) * pane.lengths.w, 0.0, 1.0) * pane.widths.z;

    // Blending square roots is close to blending in sRGB, which keeps thin arrows their true weight.
    let colour = sqrt(site.rgb);
    let ground = mix(sqrt(pane.paper.rgb), colour, pane.widths.w);
    let blended = mix(ground, mix(colour, sqrt(pane.ink.rgb), pane.ink.a), cover);
    return vec4(blended * blended, 1.0);
}
