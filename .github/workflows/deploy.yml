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
    timeout-minutes: 65
    permissions:
      # For the branch `deployed`. Only the step that deploys gets the token.
      contents: write
      pages: write
      id-token: write
    # Building and deploying hold one lock, so an older build cannot replace a newer one.
    concurrency:
      group: pages
      cancel-in-progress: false
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.base_url }}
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
      - id: build
        run: node scripts/cli.ts site --publish --out "$RUNNER_TEMP/site"
        timeout-minutes: 10
        env:
          TYPECLOCK_SITE_URL: ${{ steps.pages.outputs.base_url }}
          TYPECLOCK_REPOSITORY_URL: ${{ github.server_url }}/${{ github.repository }}
      - name: Stamp this build
        timeout-minutes: 1
        run: cat /proc/sys/kernel/random/uuid > "$RUNNER_TEMP/site/build.txt"
      - id: upload
        uses: actions/upload-pages-artifact@v5
        timeout-minutes: 5
        with:
          name: ${{ inputs.artifact || 'site' }}-${{ github.run_attempt }}
          path: ${{ runner.temp }}/site
      # Not actions/deploy-pages: scripts/operation/github-pages.ts says why.
      - name: Deploy
        # The command repeats a deployment that Pages fails, and gives up a minute before this limit.
        timeout-minutes: 15
        run: exec node scripts/step-cli.ts deploy "$ARTIFACT"
        env:
          ARTIFACT: ${{ steps.upload.outputs.artifact_id }}
          GITHUB_TOKEN: ${{ github.token }}
      # Pages lets its caches keep a file for ten minutes.
      - name: See that the live site is this build
        timeout-minutes: 14
        run: node scripts/step-cli.ts confirm "$SITE" --minutes 12 --stamp "$RUNNER_TEMP/site/build.txt"
        env:
          SITE: ${{ steps.pages.outputs.base_url }}
