//! Lays a whole figure out, and draws it as SVG.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, Pixel};
use super::figure::Figure;
use super::font::{fitted, wrapped};
use super::frame::Frame;
use super::legend::Legend;
use super::panel;

/// Twice the size shown, since plotters places things on whole pixels.
const WIDTH: i32 = 1800;
const MARGIN: i32 = 30;
const INNER_WIDTH: i32 = WIDTH - 2 * MARGIN;
const TITLE_SIZE: f64 = 32.0;
const TITLE_HEIGHT: i32 = 92;
const CAPTION_SIZE: f64 = 22.0;
const CAPTION_LINE_HEIGHT: i32 = 30;

/// A figure that has been drawn.
pub struct Drawing {
    pub title: String,
    pub svg: String,
}

impl Drawing {
    /// The error is the drawing library's message.
    pub fn of(figure: &Figure) -> Result<Self, String> {
        let layout = Layout::new(figure);
        let height = layout.height();
        let mut svg = String::new();
        let canvas = Canvas::new(&mut svg, WIDTH, height);
        layout.draw(canvas).map_err(|error| error.to_string())?;
        let drawn_size = format!(r#"width="{WIDTH}" height="{height}""#);
        let shown_size = format!(
            r#"width="{}" height="{}" stroke-linejoin="round""#,
            WIDTH / 2,
            height / 2
        );
        Ok(Self {
            title: figure.title.clone(),
            svg: svg.replacen(&drawn_size, &shown_size, 1),
        })
    }
}

/// From the top down: the title, the legend, the panels and the caption.
struct Layout<'a> {
    figure: &'a Figure,
    legend: Legend<'a>,
    /// One for each panel.
    frames: Vec<Frame>,
    caption_top: i32,
    caption_lines: Vec<String>,
}

impl<'a> Layout<'a> {
    fn new(figure: &'a Figure) -> Self {
        let legend = Legend::new(&figure.panels, INNER_WIDTH);
        let panel_width = INNER_WIDTH / figure.columns as i32;
        let plot_height = match (figure.columns, figure.panels.len()) {
            (1, 1) => 700,
            (1, _) => 330,
            _ => 440,
        };
        let mut frames = Vec::new();
        let mut bottom = TITLE_HEIGHT + legend.height();
        for row in figure.panels.chunks(figure.columns) {
            let mut corner = Pixel::new(MARGIN, bottom);
            for panel in row {
                let frame = Frame::new(panel, corner, panel_width, plot_height);
                bottom = bottom.max(frame.outer_bottom());
                corner.x += panel_width;
                frames.push(frame);
            }
        }
        Self {
            figure,
            legend,
            frames,
            caption_top: bottom,
            caption_lines: wrapped(&figure.caption, CAPTION_SIZE, INNER_WIDTH),
        }
    }

    /// An even number, so that it can be halved.
    fn height(&self) -> i32 {
        let caption_height = self.caption_lines.len() as i32 * CAPTION_LINE_HEIGHT;
        (self.caption_top + caption_height + 24) / 2 * 2
    }

    fn draw(&self, canvas: Canvas) -> Drawn {
        canvas.clear()?;
        let title = fitted(&self.figure.title, TITLE_SIZE, INNER_WIDTH);
        canvas.text(&title, Pixel::new(MARGIN, 42), TITLE_SIZE, HPos::Left)?;
        self.legend
            .draw(&canvas, Pixel::new(MARGIN, TITLE_HEIGHT + 6))?;
        for (panel, frame) in self.figure.panels.iter().zip(&self.frames) {
            panel::draw(&canvas, panel, frame)?;
        }
        let mut at = Pixel::new(MARGIN, self.caption_top + 14);
        for line in &self.caption_lines {
            canvas.faint_text(line, at, CAPTION_SIZE)?;
            at.y += CAPTION_LINE_HEIGHT;
        }
        canvas.finish()
    }
}
