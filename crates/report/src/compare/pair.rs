//! Something that each side of a comparison has.

/// A value for A and one for B.
#[derive(Clone, Copy)]
pub struct Pair<T> {
    pub a: T,
    pub b: T,
}

impl<T> Pair<T> {
    /// What `function` makes of each side.
    pub fn map<'a, U>(&'a self, function: impl Fn(&'a T) -> U) -> Pair<U> {
        Pair {
            a: function(&self.a),
            b: function(&self.b),
        }
    }

    /// A, then B.
    pub fn both(&self) -> [&T; 2] {
        [&self.a, &self.b]
    }
}

impl Pair<f64> {
    /// A less B.
    pub fn gap(self) -> f64 {
        self.a - self.b
    }
}

impl Pair<Vec<f64>> {
    /// A less B, position by position.
    pub fn gaps(&self) -> Vec<f64> {
        self.a.iter().zip(&self.b).map(|(a, b)| a - b).collect()
    }
}
