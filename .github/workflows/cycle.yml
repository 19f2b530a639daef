# What to run and whom to page is decided in scripts/operation/. docs/operating.md is the manual.
name: Cycle

on:
  schedule:
    - cron: "17 4 * * *"
  workflow_dispatch:
    inputs:
      mode:
        description: continue finishes a cycle that is in the bucket, if there is one; fresh always starts a new one
        type: choice
        options: [continue, fresh]
        default: continue

permissions: {}

concurrency:
  group: cycle
  cancel-in-progress: false

jobs:
  # No checker runs on this machine: it only resolves versions, and talks to Modal and R2.
  measure:
    runs-on: ubuntu-24.04
    timeout-minutes: 350
    permissions:
      contents: write
    outputs:
      action: ${{ steps.due.outputs.action }}
      reason: ${{ steps.due.outputs.reason }}
      cycle: ${{ steps.attempt.outputs.cycle }}
      cause: ${{ steps.due.outputs.cause || steps.push.outputs.cause || steps.attempt.outputs.cause }}
      detail: ${{ steps.due.outputs.detail || steps.push.outputs.detail || steps.attempt.outputs.detail }}
      sweep: ${{ steps.sweep.outcome }}
      commit: ${{ steps.commit.outcome }}
    steps:
      - uses: actions/checkout@v7
        with:
          # A run that waited in the queue must see the summary that the one before it committed.
          ref: main
          persist-credentials: false
      - uses: ./.github/actions/prepare
      - id: due
        name: Decide
        run: node scripts/cli.ts due --publish --mode "$MODE"
        env:
          MODE: ${{ inputs.mode || 'schedule' }}
          MODAL_TOKEN_ID: ${{ secrets.MODAL_TOKEN_ID }}
          MODAL_TOKEN_SECRET: ${{ secrets.MODAL_TOKEN_SECRET }}
          R2_ACCESS_KEY_ID: ${{ secrets.R2_ACCESS_KEY_ID }}
          R2_SECRET_ACCESS_KEY: ${{ secrets.R2_SECRET_ACCESS_KEY }}
          R2_ENDPOINT: ${{ vars.R2_ENDPOINT }}
          R2_BUCKET: ${{ vars.R2_BUCKET }}
          R2_PUBLIC_URL: ${{ vars.R2_PUBLIC_URL }}
          PAGERDUTY_ROUTING_KEY: ${{ secrets.PAGERDUTY_ROUTING_KEY }}
          PAGERDUTY_EVENTS_URL: ${{ vars.PAGERDUTY_EVENTS_URL }}
      - id: push
        name: Check the right to push, before a cycle is paid for
        if: steps.due.outputs.action == 'start' || steps.due.outputs.action == 'resume'
        timeout-minutes: 5
        run: node scripts/step-cli.ts check-push
        env:
          GITHUB_TOKEN: ${{ github.token }}
      - id: attempt
        name: Run the cycle
        if: steps.due.outputs.work == 'true'
        # Leaves the job time to sweep. With exec, a cancellation's signal reaches the worker.
        timeout-minutes: 320
        run: exec node scripts/step-cli.ts attempt "$ACTION" "$CYCLE" --publish
        env:
          ACTION: ${{ steps.due.outputs.action }}
          CYCLE: ${{ steps.due.outputs.cycle }}
          MODAL_TOKEN_ID: ${{ secrets.MODAL_TOKEN_ID }}
          MODAL_TOKEN_SECRET: ${{ secrets.MODAL_TOKEN_SECRET }}
          R2_ACCESS_KEY_ID: ${{ secrets.R2_ACCESS_KEY_ID }}
          R2_SECRET_ACCESS_KEY: ${{ secrets.R2_SECRET_ACCESS_KEY }}
          R2_ENDPOINT: ${{ vars.R2_ENDPOINT }}
          R2_BUCKET: ${{ vars.R2_BUCKET }}
          R2_PUBLIC_URL: ${{ vars.R2_PUBLIC_URL }}
      - id: sweep
        name: End stray containers
        if: always() && steps.due.outputs.work == 'true'
        timeout-minutes: 10
        # Not `typeclock sweep`, which would end the containers of a run from someone's own machine too.
        run: node scripts/step-cli.ts sweep
        env:
          MODAL_TOKEN_ID: ${{ secrets.MODAL_TOKEN_ID }}
          MODAL_TOKEN_SECRET: ${{ secrets.MODAL_TOKEN_SECRET }}
      - id: commit
        name: Commit the summary
        if: ${{ !cancelled() && steps.attempt.outcome == 'success' }}
        run: node scripts/step-cli.ts commit "$CYCLE"
        env:
          CYCLE: ${{ steps.attempt.outputs.cycle }}
          GITHUB_TOKEN: ${{ github.token }}

  # A push with the workflow's own token starts no other workflow.
  deploy:
    needs: measure
    if: ${{ !cancelled() && needs.measure.outputs.commit == 'success' }}
    uses: ./.github/workflows/deploy.yml
    with:
      artifact: timings
    permissions:
      contents: write
      pages: write
      id-token: write

  # A newer deploy took this one's place in the queue. That one pages nobody, so its result is watched here.
  confirm:
    needs: deploy
    if: ${{ !cancelled() && needs.deploy.result == 'cancelled' }}
    runs-on: ubuntu-24.04
    timeout-minutes: 75
    permissions:
      contents: read
      pages: read
    steps:
      - uses: actions/checkout@v7
        with:
          ref: main
          persist-credentials: false
      - uses: ./.github/actions/prepare
      - id: pages
        uses: actions/configure-pages@v6
      - run: node scripts/step-cli.ts confirm "$SITE" --minutes 60
        env:
          SITE: ${{ steps.pages.outputs.base_url }}

  # The last job would say the same, but only once the studies have ended.
  alarm:
    needs: [measure, deploy, confirm]
    if: ${{ !cancelled() && needs.measure.outputs.commit == 'success' && contains(needs.*.result, 'failure') }}
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Page
        run: node scripts/operation/report-cli.ts --early
        env:
          JOBS: ${{ toJSON(needs) }}
          PAGERDUTY_ROUTING_KEY: ${{ secrets.PAGERDUTY_ROUTING_KEY }}
          PAGERDUTY_EVENTS_URL: ${{ vars.PAGERDUTY_EVENTS_URL }}

  # The checkers' own code runs here, so the job has no secret and cannot write. The timings are already out.
  # Each study has a limit of its own, and runs whatever became of the ones before it.
  studies:
    needs: [measure, deploy]
    if: ${{ !cancelled() && needs.measure.outputs.commit == 'success' }}
    runs-on: ubuntu-24.04
    timeout-minutes: 360
    permissions:
      contents: read
    env:
      CYCLE: ${{ needs.measure.outputs.cycle }}
    outputs:
      typing: ${{ steps.typing.outcome }}
      cases: ${{ steps.cases.outcome }}
      releases: ${{ steps.releases.outcome }}
      edits: ${{ steps.edits.outcome }}
      any: ${{ steps.gather.outputs.any }}
      upload: ${{ steps.gather.outcome == 'success' && steps.upload.outcome || 'failure' }}
    steps:
      - uses: actions/checkout@v7
        timeout-minutes: 5
        with:
          ref: main
          persist-credentials: false
      - uses: ./.github/actions/prepare
        timeout-minutes: 10
      - uses: actions/checkout@v7
        timeout-minutes: 5
        with:
          repository: python/typing
          path: python-typing
          persist-credentials: false
      - id: typing
        name: Score the typing suite
        if: ${{ !cancelled() }}
        timeout-minutes: 25
        run: exec node scripts/cli.ts conformance --suite python-typing --cycle "$CYCLE" --publish
      - id: cases
        name: Score our own cases
        if: ${{ !cancelled() }}
        timeout-minutes: 25
        run: exec node scripts/cli.ts conformance --cycle "$CYCLE" --publish
      - id: releases
        name: Compare new releases
        if: ${{ !cancelled() }}
        timeout-minutes: 120
        run: exec node scripts/cli.ts releases --publish
      - id: edits
        name: Time edits
        if: ${{ !cancelled() }}
        # It took 101 minutes on a machine with 2 cores.
        timeout-minutes: 150
        run: exec node scripts/cli.ts edits --publish --target rich --target django
      - id: gather
        name: Gather the new results
        if: ${{ !cancelled() }}
        timeout-minutes: 5
        run: node scripts/step-cli.ts gather "$RUNNER_TEMP/studies"
      - id: upload
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        timeout-minutes: 10
        with:
          name: studies-others
          path: ${{ runner.temp }}/studies
          if-no-files-found: ignore
          overwrite: true

  # A job of its own, as it would take the studies job past the six hours that a job may last.
  survey:
    needs: [measure, deploy]
    if: ${{ !cancelled() && needs.measure.outputs.commit == 'success' }}
    runs-on: ubuntu-24.04
    timeout-minutes: 340
    permissions:
      contents: read
    outputs:
      reproducers: ${{ steps.reproducers.outcome }}
      survey: ${{ steps.survey.outcome }}
      any: ${{ steps.gather.outputs.any }}
      upload: ${{ steps.gather.outcome == 'success' && steps.upload.outcome || 'failure' }}
    steps:
      - uses: actions/checkout@v7
        timeout-minutes: 5
        with:
          ref: main
          persist-credentials: false
      - uses: ./.github/actions/prepare
        timeout-minutes: 10
      - id: reproducers
        name: Try the reproducers on the newest releases
        if: ${{ !cancelled() }}
        timeout-minutes: 45
        run: exec node scripts/cli.ts reproducers --publish
      - id: survey
        name: Survey the packages
        if: ${{ !cancelled() }}
        timeout-minutes: 260
        run: exec node scripts/cli.ts survey --publish --again
      - id: gather
        name: Gather the new results
        if: ${{ !cancelled() }}
        timeout-minutes: 5
        run: node scripts/step-cli.ts gather "$RUNNER_TEMP/studies"
      - id: upload
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        timeout-minutes: 10
        with:
          name: studies-survey
          path: ${{ runner.temp }}/studies
          if-no-files-found: ignore
          overwrite: true

  record:
    needs: [measure, studies, survey]
    if: >-
      ${{ !cancelled() && (needs.studies.outputs.any == 'true' && needs.studies.outputs.upload == 'success'
      || needs.survey.outputs.any == 'true' && needs.survey.outputs.upload == 'success') }}
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    permissions:
      contents: write
    outputs:
      conformance: ${{ steps.record.outputs.conformance }}
      releases: ${{ steps.record.outputs.releases }}
      edits: ${{ steps.record.outputs.edits }}
      survey: ${{ steps.record.outputs.survey }}
      reproducers: ${{ steps.record.outputs.reproducers }}
    steps:
      - uses: actions/checkout@v7
        with:
          ref: main
          persist-credentials: false
      - uses: ./.github/actions/prepare
      - uses: actions/download-artifact@v8
        with:
          pattern: studies-{others,survey}
          merge-multiple: true
          path: ${{ runner.temp }}/studies
      - id: record
        name: Commit each study with which the site still builds
        run: node scripts/step-cli.ts record "$RUNNER_TEMP/studies" "$CYCLE"
        env:
          CYCLE: ${{ needs.measure.outputs.cycle }}
          GITHUB_TOKEN: ${{ github.token }}

  redeploy:
    needs: record
    # A record job that failed for one study has still committed the others.
    if: ${{ !cancelled() && needs.record.result != 'skipped' }}
    uses: ./.github/workflows/deploy.yml
    with:
      artifact: studies-site
    permissions:
      contents: write
      pages: write
      id-token: write

  report:
    needs: [measure, deploy, confirm, alarm, studies, survey, record, redeploy]
    if: always()
    runs-on: ubuntu-24.04
    # Outlasts the pager's retries.
    timeout-minutes: 20
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Page or resolve
        run: node scripts/operation/report-cli.ts
        env:
          JOBS: ${{ toJSON(needs) }}
          PAGERDUTY_ROUTING_KEY: ${{ secrets.PAGERDUTY_ROUTING_KEY }}
          PAGERDUTY_EVENTS_URL: ${{ vars.PAGERDUTY_EVENTS_URL }}
