# For .github/workflows/ in the repository that holds your history/ and enspost.toml.
# Only the locations whose data or options changed are computed.
name: Re-estimate
on:
  push:
    branches: [main]
    paths: ["history/**", "enspost.toml"]
  workflow_dispatch:
permissions:
  contents: read
concurrency: enspost
jobs:
  estimate:
    runs-on: ubuntu-latest
    timeout-minutes: 240
    container:
      image: ${{ vars.ENSPOST_IMAGE }} # your build of deploy/Dockerfile
      options: --user 1001 # the runner's own user, who owns the workspace
    steps:
      - uses: actions/checkout@v4
      # Exit code 3 means that the gate held a location back; the others were published.
      - run: enspost run history --gate --wait-limit 900 --summary "$GITHUB_STEP_SUMMARY" --junit gate.xml
        env:
          ENSPOST_STORE: ${{ vars.ENSPOST_STORE }}
          ENSPOST_BROKER: ${{ secrets.ENSPOST_BROKER }} # without it, the runner computes
          AWS_REGION: ${{ vars.AWS_REGION }}
          AWS_ACCESS_KEY_ID: ${{ secrets.AWS_ACCESS_KEY_ID }}
          AWS_SECRET_ACCESS_KEY: ${{ secrets.AWS_SECRET_ACCESS_KEY }}
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with: { name: gate, path: gate.xml }
