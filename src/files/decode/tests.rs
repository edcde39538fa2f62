use super::text::CHUNK;
use super::*;
use crate::files::testing::{saved, utf16, windows_1252};

fn text(bytes: impl AsRef<[u8]>) -> Result<String> {
    read_text(saved(bytes).path())
}

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    let plain = "name = \"Zoë’s\"\nseats = 3\n";
    let dos = "name = \"Zoë’s\"\r\nseats = 3\r";
    let marked = format!("\u{feff}{dos}");
    let forms = [utf16(dos, true), utf16(dos, false), utf16(&marked, true), utf16(&marked, false)];
    for bytes in forms.into_iter().chain([windows_1252(dos), marked.into_bytes()]) {
        assert_eq!(text(bytes).unwrap(), plain);
    }
}

#[test]
fn characters_and_line_ends_survive_a_chunk_boundary() {
    for short in 0..8 {
        let padding = "x".repeat(CHUNK as usize - short);
        let written = format!("{padding}😀\r\né");
        let wanted = format!("{padding}😀\né");
        assert!(text(&written).unwrap() == wanted, "{short}");
        assert!(text(utf16(&written, true)).unwrap() == wanted, "{short}");
    }
}

#[test]
fn the_whole_file_decides_the_encoding() {
    assert_eq!(text(b"Zo\xeb M\xc3\xbcller").unwrap(), "Zoë Müller");
    // The bytes of `É` and a no-break space are also one UTF-8 character.
    assert_eq!(text(windows_1252("JOSÉ\u{a0}PEÑA")).unwrap(), "JOSÉ\u{a0}PEÑA");
    let late = format!("{}é", "x".repeat(200_000));
    assert!(text(windows_1252(&late)).unwrap() == late);
}

#[test]
fn what_is_not_text_is_refused_with_its_cause() {
    let cyrillic = encoding_rs::WINDOWS_1251.encode("name\nИван Петров\n").0.into_owned();
    let mut cut = utf16("\u{feff}name", true);
    cut.pop();
    for (bytes, cause) in [
        (cyrillic, "save the file as UTF-8"),
        (cut, "cut short"),
        ((0..=255).collect(), "binary"),
        (b"%PDF-1.7\n".to_vec(), "a PDF"),
        (vec![b'x'; (8 << 20) + 1], "larger than 8 MiB"),
    ] {
        let error = text(bytes).unwrap_err().message;
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_wrong_path_is_named() {
    let folder = tempfile::tempdir().unwrap();
    assert!(read_text(folder.path()).unwrap_err().message.contains("is a folder"));
    let error = read_text(&folder.path().join("absent.toml")).unwrap_err().message;
    assert!(error.ends_with("absent.toml: no such file; check the path"), "{error}");
}
