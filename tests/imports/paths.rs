//! The paths that a Rust file names. It reads tokens, so it sees into macros but not into comments or text.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

pub type Path = Vec<String>;

#[derive(Default)]
pub struct Paths {
    /// Every path of two or more names.
    pub named: Vec<Path>,
    /// The names that the file's own `use` lines bring in, each with its path. A glob is called `*`.
    pub imported: Vec<(String, Path)>,
}

impl Paths {
    pub fn of(source: &str) -> Self {
        let mut paths = Self::default();
        paths.scan(source.parse().unwrap(), 0);
        paths
    }

    /// `depth` counts the inline modules round these tokens.
    fn scan(&mut self, tokens: TokenStream, depth: usize) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let follows = |back: usize, word: &str| at >= back && tokens[at - back].to_string() == word;
            match token {
                // A test may use whatever it likes.
                TokenTree::Group(_) if follows(2, "mod") && follows(1, "tests") => {}
                TokenTree::Group(group) => self.scan(group.stream(), depth + usize::from(follows(2, "mod"))),
                TokenTree::Ident(_) if is_separator(&tokens[at + 1..]) => {
                    let is_import = follows(1, "use") && depth == 0;
                    let mut found = Vec::new();
                    at += read_tree(&tokens[at..], Vec::new(), &mut found) - 1;
                    for (name, path) in found {
                        let inner = path.iter().take(depth).take_while(|name| *name == "super").count();
                        self.imported.extend(is_import.then(|| (name, path.clone())));
                        self.named.push(path[inner..].to_vec());
                    }
                }
                _ => {}
            }
            at += 1;
        }
    }
}

fn is_punctuation(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(found) if found.as_char() == mark)
}

fn is_separator(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [one, other, ..] if is_punctuation(one, ':') && is_punctuation(other, ':'))
}

/// Reads `a::b::{c, d as e}` into `found`, and gives the number of tokens that it took.
fn read_tree(tokens: &[TokenTree], mut path: Path, found: &mut Vec<(String, Path)>) -> usize {
    match tokens {
        [TokenTree::Group(group), ..] if group.delimiter() == Delimiter::Brace => {
            let inner: Vec<TokenTree> = group.stream().into_iter().collect();
            for branch in inner.split(|token| is_punctuation(token, ',')).filter(|branch| !branch.is_empty())
            {
                read_tree(branch, path.clone(), found);
            }
            1
        }
        [TokenTree::Ident(name), rest @ ..] => {
            if name != "self" || path.is_empty() {
                path.push(name.to_string());
            }
            if is_separator(rest) {
                return 3 + read_tree(&rest[2..], path, found);
            }
            let name = match rest {
                [TokenTree::Ident(word), TokenTree::Ident(alias), ..] if word == "as" => alias.to_string(),
                _ => path.last().unwrap().clone(),
            };
            found.push((name, path));
            1
        }
        _ => {
            found.push((tokens.first().map(ToString::to_string).unwrap_or_default(), path));
            0
        }
    }
}
