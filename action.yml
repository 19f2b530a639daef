name: typeclock
description: Fails a pull request that makes a Python type checker slower, and names the lines.

inputs:
  command:
    description: The check as your CI runs it, such as `uv run mypy src tests`. Give this, `checker`, or both.
    default: ""
  checker:
    description: The checker as `typeclock versus` takes it, such as `mypy`, `ty==1.5.0` or `pyright --with boto3`.
    default: ""
  threshold:
    description: By how many percent the checker may get slower.
    default: "10"
  target:
    description: The project's folder in the checked-out repository.
    default: "."
  config:
    description: "`defaults` or `strict` in place of the project's settings, or `own` to run its mypy plugins too."
    default: ""
  fail-if-unsure:
    description: Whether the job also fails when typeclock cannot tell.
    default: "true"
  why:
    description: Whether to look for the lines that made the checker slower.
    default: "true"

runs:
  using: composite
  steps:
    # Python, pip and pyenv read files of the working folder, which holds the change, so this step leaves it first.
    # -S skips the .pth files of an activated environment, and pip's own Pythons would not keep to -I.
    - name: Install typeclock
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        unset "${!PYTHON@}"
        python3 -I -S -m venv "$RUNNER_TEMP/typeclock"
        "$RUNNER_TEMP/typeclock/bin/python" -I -m pip install --quiet .
    - name: Compare the code before and after the change
      shell: bash
      env:
        COMMAND: ${{ inputs.command }}
        CHECKER: ${{ inputs.checker }}
        THRESHOLD: ${{ inputs.threshold }}
        TARGET: ${{ inputs.target }}
        CONFIG: ${{ inputs.config }}
        FAIL_IF_UNSURE: ${{ inputs.fail-if-unsure }}
        WHY: ${{ inputs.why }}
        PUSH_BEFORE: ${{ github.event.before }}
        PUSH_FORCED: ${{ github.event.forced }}
        PUSH_DELETED: ${{ github.event.deleted }}
        MERGE_GROUP_BASE: ${{ github.event.merge_group.base_sha }}
      run: PATH="$RUNNER_TEMP/typeclock/bin:$PATH" bash "$GITHUB_ACTION_PATH/scripts/action/guard.sh"
