//! Lays a whole figure out, and draws it as SVG.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, Pixel};
use super::figure::Figure;
use super::font::wrapped;
use super::frame::Frame;
use super::legend::Legend;
use super::panel;

const MARGIN: i32 = 30;
const TITLE_LINES: usize = 4;
const CAPTION_SIZE: f64 = 22.0;
const CAPTION_LINE_HEIGHT: i32 = 30;

/// Where a figure is to be shown. Its text is the same size in each, so the layout differs.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// A file, or the width of a page.
    Wide,
    /// Beside the advice.
    Beside,
    Phone,
}

impl Format {
    /// Twice the size shown, since plotters places things on whole pixels.
    fn width(self) -> i32 {
        match self {
            Self::Wide => 1800,
            Self::Beside => 1240,
            Self::Phone => 780,
        }
    }

    fn title_size(self) -> f64 {
        match self {
            Self::Wide => 32.0,
            Self::Beside | Self::Phone => 28.0,
        }
    }

    fn columns(self, figure: &Figure) -> usize {
        if self == Self::Phone {
            1
        } else {
            figure.columns
        }
    }

    fn plot_height(self, figure: &Figure) -> i32 {
        match (self, figure.columns, figure.panels.len()) {
            (Self::Wide, 1, 1) => 700,
            (Self::Beside, 1, 1) => 560,
            (_, 1, 2..) => 330,
            _ => 440,
        }
    }
}

/// A figure that has been drawn.
pub struct Drawing {
    pub svg: String,
}

impl Drawing {
    /// The error is the drawing library's message.
    pub fn of(figure: &Figure, format: Format) -> Result<Self, String> {
        let layout = Layout::new(figure, format);
        let (width, height) = (format.width(), layout.height());
        let mut svg = String::new();
        let canvas = Canvas::new(&mut svg, width, height);
        layout.draw(canvas).map_err(|error| error.to_string())?;
        let drawn_size = format!(r#"width="{width}" height="{height}""#);
        let shown_size = format!(
            r#"width="{}" height="{}" stroke-linejoin="round""#,
            width / 2,
            height / 2
        );
        Ok(Self {
            svg: svg.replacen(&drawn_size, &shown_size, 1),
        })
    }
}

/// From the top down: the title, the legend, the panels and the caption.
struct Layout<'a> {
    figure: &'a Figure,
    format: Format,
    title_lines: Vec<String>,
    legend_top: i32,
    legend: Legend<'a>,
    /// One for each panel.
    frames: Vec<Frame>,
    caption_top: i32,
    caption_lines: Vec<String>,
}

impl<'a> Layout<'a> {
    fn new(figure: &'a Figure, format: Format) -> Self {
        let (room, columns) = (format.width() - 2 * MARGIN, format.columns(figure));
        let mut title_lines = wrapped(&figure.title, format.title_size(), room);
        title_lines.truncate(TITLE_LINES);
        let legend_top = 52 + title_lines.len() as i32 * title_pitch(format);
        let legend = Legend::new(&figure.panels, room);
        let (panel_width, plot_height) = (room / columns as i32, format.plot_height(figure));
        let mut frames = Vec::new();
        let mut bottom = legend_top + legend.height();
        for row in figure.panels.chunks(columns) {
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
            format,
            title_lines,
            legend_top,
            legend,
            frames,
            caption_top: bottom,
            caption_lines: wrapped(&figure.caption, CAPTION_SIZE, room),
        }
    }

    /// An even number, so that it can be halved.
    fn height(&self) -> i32 {
        let caption_height = self.caption_lines.len() as i32 * CAPTION_LINE_HEIGHT;
        (self.caption_top + caption_height + 24) / 2 * 2
    }

    fn draw(&self, canvas: Canvas) -> Drawn {
        canvas.clear()?;
        for (row, line) in (0..).zip(&self.title_lines) {
            let at = Pixel::new(MARGIN, 42 + row * title_pitch(self.format));
            canvas.text(line, at, self.format.title_size(), HPos::Left)?;
        }
        self.legend
            .draw(&canvas, Pixel::new(MARGIN, self.legend_top + 6))?;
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

/// From one line of the title to the next.
fn title_pitch(format: Format) -> i32 {
    (1.25 * format.title_size()) as i32
}
