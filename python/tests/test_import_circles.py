"""The script that finds Rust files that import each other in a circle."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "import_circles.py"

CIRCLES = {
    "through a re-export": (
        {
            "lib.rs": "mod bill; mod meter; pub use bill::Bill; pub use meter::*;",
            "bill.rs": "use crate::{Meter as Dial}; pub struct Bill(Dial);",
            "meter.rs": "pub struct Meter; fn bill() -> crate::Bill { todo!() }",
        },
        "src/bill.rs, src/meter.rs",
    ),
    "through a parent's mod.rs": (
        {
            "lib.rs": "mod read;",
            "read/mod.rs": "mod table; pub struct Options; fn read() { table::read(Options) }",
            "read/table.rs": "use super::Options; pub(super) fn read(_: Options) {}",
        },
        "src/read/mod.rs, src/read/table.rs",
    ),
    "through a re-export that its file uses": (
        {
            "lib.rs": "mod bill; pub use bill::Bill; const TAX: f64 = 0.2; fn new() -> Bill { Bill }",
            "bill.rs": "pub struct Bill; fn tax() -> f64 { super::TAX }",
        },
        "src/bill.rs, src/lib.rs",
    ),
    "through a test module": (
        {
            "lib.rs": "mod bill; mod meter;",
            "bill.rs": "use crate::meter::{self}; pub fn total() { meter::read() }",
            "meter.rs": "pub fn read() {} #[cfg(test)] mod tests { use crate::bill::*; fn a() { total() } }",
        },
        "src/bill.rs, src/meter.rs",
    ),
}


def check(folder, files):
    crate = folder / "group" / "nested"
    for name, text in files.items():
        path = crate / "src" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    (crate / "Cargo.toml").touch()
    return subprocess.run([sys.executable, SCRIPT, folder], capture_output=True, text=True)


@pytest.mark.parametrize("case", CIRCLES)
def test_a_circle_is_named(tmp_path, case):
    files, members = CIRCLES[case]
    result = check(tmp_path, files)
    assert result.returncode == 1
    assert f"2 files import each other: {members}\n" in result.stdout


def test_declarations_reexports_comments_and_strings_make_no_circle(tmp_path):
    files = {
        "lib.rs": "mod bill; mod meter; pub use bill::{Bill, bill}; pub(crate) use meter::Meter; const TAX: u8 = 0;",
        "bill.rs": "use crate::{Meter, TAX}; pub struct Bill(Meter); pub fn bill() {}",
        "meter.rs": """
            /// See [`crate::Bill`].
            pub struct Meter; /* /* nested */ crate::Bill */
            fn quote<'a>() -> (char, &'a str, &'a str) { ('"', "crate::Bill", r#"" crate::Bill"#) }
            fn derive() { quote! { impl { fn of() } crate::Bill } }
            #[cfg(test)] mod tests { use super::*; fn new() -> super::Meter { Meter } }
        """,
    }
    result = check(tmp_path, files)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
