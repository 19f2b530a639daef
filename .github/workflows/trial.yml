# A small unofficial cycle on Modal, to try every checker there before a whole cycle is paid for. It commits nothing.
name: Trial

on: workflow_dispatch

permissions:
  contents: read

jobs:
  # No checker runs on this machine.
  trial:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
        timeout-minutes: 5
        with:
          persist-credentials: false
      - uses: ./.github/actions/prepare
        timeout-minutes: 10
      - name: Time every checker on requests
        # With exec, a cancellation's signal reaches the worker.
        timeout-minutes: 90
        run: exec node scripts/cli.ts run --runner modal --store r2 --target requests --protocol quick --markdown >> "$GITHUB_STEP_SUMMARY"
        env:
          MODAL_TOKEN_ID: ${{ secrets.MODAL_TOKEN_ID }}
          MODAL_TOKEN_SECRET: ${{ secrets.MODAL_TOKEN_SECRET }}
          R2_ACCESS_KEY_ID: ${{ secrets.R2_ACCESS_KEY_ID }}
          R2_SECRET_ACCESS_KEY: ${{ secrets.R2_SECRET_ACCESS_KEY }}
          R2_ENDPOINT: ${{ vars.R2_ENDPOINT }}
          R2_BUCKET: ${{ vars.R2_BUCKET }}
          R2_PUBLIC_URL: ${{ vars.R2_PUBLIC_URL }}
      - name: End stray containers
        if: always()
        timeout-minutes: 10
        run: node scripts/step-cli.ts sweep
        env:
          MODAL_TOKEN_ID: ${{ secrets.MODAL_TOKEN_ID }}
          MODAL_TOKEN_SECRET: ${{ secrets.MODAL_TOKEN_SECRET }}
