name: Deploy

on:
  push:
    branches: [main]
  # The banner is worked out at build time for readers without JavaScript, so the site is rebuilt daily.
  schedule:
    - cron: "43 11 * * *"
  workflow_dispatch:
  workflow_call:
    inputs:
      artifact:
        description: A name of its own for each deploy within one run
        type: string
        required: true

permissions: {}

jobs:
  deploy:
    runs-on: ubuntu-24.04
    # A job that runs out of time counts as cancelled, which pages nobody. So each step's own limit comes first.
    timeout-minutes: 45
    permissions:
      contents: read
      pages: write
      id-token: write
    # Building and deploying hold one lock, so an older build cannot replace a newer one.
    concurrency:
      group: pages
      cancel-in-progress: false
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
        timeout-minutes: 3
        with:
          # By default this would be the commit that began the run, without the results that it has pushed since.
          ref: main
          persist-credentials: false
      - uses: ./.github/actions/prepare
        timeout-minutes: 8
      - id: pages
        uses: actions/configure-pages@v6
        timeout-minutes: 2
      - run: node scripts/cli.ts site --publish --out "$RUNNER_TEMP/site"
        timeout-minutes: 10
        env:
          TYPECLOCK_SITE_URL: ${{ steps.pages.outputs.base_url }}
      - uses: actions/upload-pages-artifact@v5
        timeout-minutes: 5
        with:
          name: ${{ inputs.artifact || 'site' }}-${{ github.run_attempt }}
          path: ${{ runner.temp }}/site
      - id: deployment
        uses: actions/deploy-pages@v5
        timeout-minutes: 12
        with:
          artifact_name: ${{ inputs.artifact || 'site' }}-${{ github.run_attempt }}
