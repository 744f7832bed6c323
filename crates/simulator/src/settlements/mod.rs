//! The ways to pay for a meter. Each is a [`Settlement`](crate::stepping::Settlement), and closes
//! with [`Costs`].

mod batteries;
mod bid;
mod bill;
mod costs;
mod market_prices;
mod price_outlook;
mod wear;

pub(crate) use batteries::{BatteryAccount, WearSpan};
pub(crate) use bid::{BidSettlement, BidTerms};
pub(crate) use bill::{BillSettlement, Billed};
pub(crate) use costs::{CostPart, Costs};
pub(crate) use market_prices::{MarketPrices, MarketSeries};
pub(crate) use price_outlook::{LanePrices, PriceDraw, PriceOutlook};
pub(crate) use wear::Life;
