//! The fixed words that stand in cells.

/// One of the few words that a column may hold.
pub trait CellWord: Copy {
    /// As it is written in the cell.
    fn word(self) -> &'static str;
}

/// Declares enums of words, each variant with its spelling.
macro_rules! words {
    ($(
        $(#[$about:meta])*
        $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }
    )+) => {$(
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$doc])* $variant,)+
        }

        impl $name {
            /// In the order of their rows.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl CellWord for $name {
            fn word(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }
    )+};
}

words! {
    /// Whether a point has a plan.
    Status {
        Ok = "ok",
        Infeasible = "infeasible",
    }

    /// Which term set a month's billing demand.
    SetBy {
        Peak = "peak",
        Ratchet = "ratchet",
        Year = "year",
        Floor = "floor",
    }

    /// What is forecast.
    SeriesName {
        Load = "load",
        Pv = "pv",
        HotWater = "hot_water",
        /// Load less PV.
        Net = "net",
    }

    /// The stretches of a site's period that are traced.
    Window {
        FirstWeek = "first week",
        SecondWeek = "second week",
        /// The day of the highest load.
        PeakDay = "peak day",
    }

    /// How forecast errors are grouped.
    ErrorGroup {
        Hour = "hour",
        Season = "season",
        /// Every slot. Its one row has this word for a label too.
        All = "all",
    }

    /// Named by their months, which holds in both hemispheres.
    Season {
        DecemberToFebruary = "Dec–Feb",
        MarchToMay = "Mar–May",
        JuneToAugust = "Jun–Aug",
        SeptemberToNovember = "Sep–Nov",
    }
}

/// The item of `plans` that is no device: what is planned to be drawn from the grid.
pub const GRID_ITEM: &str = "grid";
