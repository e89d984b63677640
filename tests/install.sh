#!/bin/sh
# Checks both ways of installing the last commit: from git, and from the packaged crates. Each has
# to give a binary that works once its sources are gone. Debug builds in the usual target folder
# keep it short.
set -eu
repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$repository/target}"
unset TUTTI_CODEBASE

git init --quiet "$work/source"
cd "$work/source"
git pull --quiet "$repository" HEAD

# Cargo would take what it has built from the working tree for the crates of the checkout.
cargo clean --profile dev $(cd crates && printf -- '-p %s ' *)
cargo install --locked --debug --git "file://$work/source" --root "$work/from-git" tutti

# The crates are built here rather than by `cargo package`, so that there is a binary to try.
rm -rf "$CARGO_TARGET_DIR/package"
cargo package --locked --workspace --no-verify
mkdir -p "$work/crates" "$work/from-crates/bin"
{
    sed -n '/^\[profile/,$p' Cargo.toml
    echo '[patch.crates-io]'
    for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
        name=$(basename "${crate%-*}")
        mkdir "$work/crates/$name"
        tar -xzf "$crate" -C "$work/crates/$name" --strip-components 1
        [ "$name" = tutti ] || echo "$name.path = '$work/crates/$name'"
    done
} >"$work/config.toml"
cd "$work/crates/tutti"
rm -rf "$work/source"
cargo tree --config "$work/config.toml" --prefix none >"$work/tree"
if grep '^tutti' "$work/tree" | grep -vF "$work/crates"; then
    echo "the crates above are not the packaged ones" >&2
    exit 1
fi
cargo build --config "$work/config.toml"
cp "$CARGO_TARGET_DIR/debug/tutti" "$work/from-crates/bin"
cd "$work"
rm -rf crates

# Runs a command, which has to succeed and to print a text.
prints() {
    text=$1
    shift
    if ! "$@" >output || ! grep -qF -- "$text" output; then
        echo "$way: \`$*\` failed, or did not print \`$text\`:" >&2
        cat output >&2
        exit 1
    fi
}

for way in from-git from-crates; do
    mkdir -p "$work/$way/project/.tutti"
    cd "$work/$way/project"
    tutti=$work/$way/bin/tutti
    cat >scratch.u <<'UNISON'
{{ The sum of the **squares**. }}
squares   ns = Nat.sum (List.map (n -> n*n) ns)
main = do printLine ("sum: " ++ Nat.toText (squares [1, 2, 3]))
UNISON
    prints 'Formatted' "$tutti" fmt scratch.u
    prints 'squares : [Nat] -> Nat' "$tutti" add scratch.u
    prints 'sum: 14' "$tutti" run main
    prints 'squares' "$tutti" completions.for view squ
    prints 'complete -F' "$tutti" completions bash
    prints 'Wrote' "$tutti" docs.to-html . site
    prints '<strong>squares</strong>' cat site/squares/doc.html
    request='{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"capabilities":{}}}'
    printf 'Content-Length: %s\r\n\r\n%s' "${#request}" "$request" | prints 'hoverProvider' "$tutti" lsp
    echo "$way: works"
done
