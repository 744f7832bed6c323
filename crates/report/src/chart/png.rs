//! Turns a figure's SVG into a PNG.

use std::sync::Arc;

use resvg::{tiny_skia, usvg};

/// A PNG has this many pixels to one of the SVG's, each way.
const ZOOM: u32 = 2;

/// Only the embedded font is used, so a picture is the same on every machine.
struct EmbeddedFont;

impl usvg::FontResolver for EmbeddedFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(
        &self,
        _: char,
        _: &usvg::Font,
        _: &[usvg::FontKey],
    ) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData {
            data: Arc::new(dejavu::sans::regular()),
            index: 0,
        })
    }
}

/// The bytes of the PNG file. The error is the drawing library's message.
pub fn png(svg: &str) -> Result<Vec<u8>, String> {
    let resolvers = usvg::Resolvers {
        font: &EmbeddedFont,
        ..usvg::Resolvers::default()
    };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|error| error.to_string())?;
    let size = tree.size().to_int_size();
    let mut pixels = tiny_skia::Pixmap::new(ZOOM * size.width(), ZOOM * size.height())
        .ok_or("the picture is too large")?;
    let zoom = tiny_skia::Transform::from_scale(ZOOM as f32, ZOOM as f32);
    resvg::render(&tree, zoom, &mut pixels.as_mut());
    pixels.encode_png().map_err(|error| error.to_string())
}
