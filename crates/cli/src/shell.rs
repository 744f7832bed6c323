//! Words for a POSIX shell, in job scripts and in the commands that messages suggest.

use std::path::Path;

/// The text that a shell reads back as exactly this one word.
pub fn quote(word: &str) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "_-./=:,+".contains(c);
    if !word.is_empty() && word.chars().all(is_safe) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// As [`quote`], for a path in a message.
pub fn quote_path(path: &Path) -> String {
    quote(&path.to_string_lossy())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_words_that_need_quotes_get_them() {
        for (word, quoted) in [
            ("results/a-1_b.toml", "results/a-1_b.toml"),
            ("--array=0-3,7", "--array=0-3,7"),
            ("", "''"),
            ("a b", "'a b'"),
            ("~", "'~'"),
            ("relevés", "'relevés'"),
            ("it's", r"'it'\''s'"),
        ] {
            assert_eq!(quote(word), quoted);
        }
    }

    #[test]
    fn a_shell_reads_a_quoted_word_back() {
        for word in [
            "plain",
            "a b",
            "it's",
            "$(echo x) `echo y` \"z\" \\ *",
            "line\nbreak",
            "",
        ] {
            let output = std::process::Command::new("sh")
                .args(["-c", &format!("printf %s {}", quote(word))])
                .output()
                .unwrap();
            assert_eq!(String::from_utf8_lossy(&output.stdout), word);
        }
    }
}
