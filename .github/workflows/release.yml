# Builds the wheel and the tarball for a tag, and attaches them to a draft release.
name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: write
jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95
      - run: release/tarball
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: "1.95"
          manylinux: "2_28"
          args: --release --manifest-path python/Cargo.toml --out wheels --target-dir target-wheel
      - name: Try the wheel
        run: |
          python3 -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install wheels/*.whl
          "$RUNNER_TEMP/venv/bin/enspost" demo "$RUNNER_TEMP/demo"
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes dist/*.tar.gz wheels/*.whl
        env:
          GH_TOKEN: ${{ github.token }}
