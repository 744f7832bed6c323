//! What a site has beside its devices, and what no plan can change.

use wattfront_billing::Connection;
use wattfront_solver::Wiring;

/// The fixed parts of one meter.
#[derive(Clone, Copy)]
pub(crate) struct Gear {
    /// What its batteries use themselves.
    pub standby_kw: f64,
    pub inverter_kw: f64,
    pub curtails: bool,
    /// Whether its load and its PV are the meter's imports and exports.
    pub has_registers: bool,
}

impl Gear {
    /// That of a market, or of a site that names none.
    pub const NONE: Self = Self {
        standby_kw: 0.0,
        inverter_kw: f64::INFINITY,
        curtails: false,
        has_registers: false,
    };

    /// Behind this `connection`.
    #[inline(always)]
    pub fn wiring(self, connection: Connection) -> Wiring {
        Wiring {
            import_kw: connection.import_kw,
            export_kw: connection.export_kw,
            inverter_kw: self.inverter_kw,
            curtails: self.curtails,
            has_registers: self.has_registers,
        }
    }
}
