//! zip and gzip archives. Nothing is unpacked past the limit, whatever size it declares.

use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use crate::read::guards::check_unpacked;
use crate::text::listed;
use crate::{DataError, limits};

/// One file of a zip archive.
pub(super) struct Member {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Whether the bytes are a zip archive, as most workbooks are too.
pub(super) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// Whether the bytes are gzip.
pub(super) fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1F\x8B")
}

/// Whether the bytes are a zip archive with a file of this name.
pub(super) fn has_member(bytes: &[u8], name: &str) -> bool {
    ZipArchive::new(Cursor::new(bytes)).is_ok_and(|archive| archive.index_for_name(name).is_some())
}

/// The content of a gzip file.
pub(super) fn gunzip(bytes: &[u8]) -> Result<Vec<u8>, DataError> {
    check_unpacked(size_of(MultiGzDecoder::new(bytes))?)?;
    content_of(MultiGzDecoder::new(bytes))
}

/// Refuses a zip archive that is damaged, or unpacks to too much.
pub(super) fn check_zip(bytes: &[u8]) -> Result<(), DataError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    if let Some(declared) = archive.decompressed_size() {
        check_unpacked(u64::try_from(declared).unwrap_or(u64::MAX))?;
    }
    let mut total = 0;
    for index in 0..archive.len() {
        total += size_of(archive.by_index(index).map_err(broken)?)?;
        check_unpacked(total)?;
    }
    Ok(())
}

/// The files in a zip archive, by name, and whether `wanted` has chosen one of them.
pub(super) fn members(
    bytes: &[u8],
    wanted: Option<&str>,
) -> Result<(Vec<Member>, bool), DataError> {
    check_zip(bytes)?;
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    if archive.len() > limits::FILES {
        return Err(DataError::new(
            format!(
                "the archive has more than {} files, the limit",
                limits::FILES
            ),
            "unpack those that are needed",
        ));
    }
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(broken)?;
        let name = entry.name().map_err(broken)?.to_string();
        let is_hidden = name
            .split('/')
            .any(|part| part == "__MACOSX" || part.starts_with('.') && part != ".");
        if !entry.is_dir() && !is_hidden {
            members.push(Member {
                name,
                bytes: content_of(entry)?,
            });
        }
    }
    members.sort_by(|a, b| a.name.cmp(&b.name));
    if let Some(position) = members
        .iter()
        .position(|member| Some(member.name.as_str()) == wanted)
    {
        return Ok((vec![members.swap_remove(position)], true));
    }
    if let Some(wanted) = wanted.filter(|_| !members.iter().any(|member| is_zip(&member.bytes))) {
        let names = listed(members.iter().map(|member| &member.name));
        return Err(DataError::new(
            format!("the archive has no file {wanted:?}"),
            format!("set `sheet` to one of {names}"),
        ));
    }
    Ok((members, false))
}

/// Unpacks into nothing, and stops just past the limit.
fn size_of(packed: impl Read) -> Result<u64, DataError> {
    std::io::copy(
        &mut packed.take(limits::UNPACKED_BYTES + 1),
        &mut std::io::sink(),
    )
    .map_err(broken)
}

fn content_of(mut packed: impl Read) -> Result<Vec<u8>, DataError> {
    let mut bytes = Vec::new();
    packed.read_to_end(&mut bytes).map_err(broken)?;
    Ok(bytes)
}

fn broken(error: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("this is not a readable archive or workbook ({error})"),
        "download or save it again",
    )
}
