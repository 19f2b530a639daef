#!/usr/bin/env bash
# The GitHub Action's comparison. action.yml passes its inputs as variables, so that they stay text.
set -euo pipefail
# Python starts typeclock, and a job's PYTHONPATH would let it import files of the change.
unset "${!PYTHON@}"

refuse() {
  printf 'The change was not cleared: %s\n' "$1" | tee -a "$GITHUB_STEP_SUMMARY" >&2
  exit 2
}

# The output quotes the pull request's code, in which a line must not pass for a command to the runner.
token=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
echo "::stop-commands::$token"
trap 'echo "::$token::"' EXIT

[[ -n $COMMAND || -n $CHECKER ]] ||
  refuse 'the Action needs the input "command", such as "uv run mypy src tests", or else the input "checker".'
[[ ${WHY,,} =~ ^(true|false)$ && ${FAIL_IF_UNSURE,,} =~ ^(true|false)$ ]] ||
  refuse 'the inputs "why" and "fail-if-unsure" take true or false.'
[[ -d $TARGET ]] || refuse 'the input "target" is not a folder of the repository.'
# Without this, a folder called rich would be taken for the package.
[[ $TARGET == /* || $TARGET == . ]] || TARGET=./$TARGET

head=$(git -C "$TARGET" rev-parse --quiet --verify HEAD) ||
  refuse 'the input "target" is not in a git repository. Run actions/checkout first.'

# The base is the commit at which the event's whole change begins. `depth` is the fetch-depth that includes it.
depth=0
use_pull_request='Run the Action on "pull_request" instead.'
case $GITHUB_EVENT_NAME in
pull_request | pull_request_review | pull_request_review_comment)
  # Read from the commit itself, since a shallow checkout hides its parents.
  mapfile -t parents < <(git -C "$TARGET" cat-file commit HEAD | sed -n '/^$/q; s/^parent //p')
  ((${#parents[@]} == 2)) || refuse 'the checkout is not the merge of the pull request. Give actions/checkout no "ref".'
  base=${parents[0]} depth=2
  ;;
merge_group)
  base=$MERGE_GROUP_BASE
  ;;
push)
  [[ $PUSH_DELETED != true ]] || refuse 'this push deleted a branch or a tag, so there is nothing to measure.'
  [[ ! $PUSH_BEFORE =~ ^0+$ ]] ||
    refuse "this push made a new branch or tag, so it has no earlier state to compare with. $use_pull_request"
  # The state before it may hold the same slow code in the commits that were replaced.
  [[ $PUSH_FORCED != true ]] ||
    refuse "this was a force push, so GitHub does not say where its commits begin. $use_pull_request"
  base=$PUSH_BEFORE
  ;;
pull_request_target)
  refuse "\"pull_request_target\" checks out the base branch and not the change, and it has the repository's secrets. $use_pull_request"
  ;;
*)
  refuse "the event \"$GITHUB_EVENT_NAME\" does not say what changed. Run the Action on \"pull_request\", \"merge_group\" or \"push\"."
  ;;
esac
[[ $head == "$GITHUB_SHA" ]] ||
  refuse 'the checkout is not the commit that started this run. Give actions/checkout no "ref".'
[[ $base =~ ^[0-9a-f]{40,64}$ && $base != "$head" ]] ||
  refuse 'the event does not name an earlier commit to compare with.'
git -C "$TARGET" cat-file -e "$base" 2>/dev/null ||
  GIT_TERMINAL_PROMPT=0 git -C "$TARGET" fetch --quiet --no-tags --depth=1 origin "$base" ||
  refuse "the commit before the change could not be fetched. Give actions/checkout \"fetch-depth: $depth\"."
base=$(git -C "$TARGET" rev-parse --short=10 "$base")

data=$(mktemp -d "$RUNNER_TEMP/typeclock-XXXXXX")
shared=("--target=$TARGET" "--before=$base" "--data=$data" --markdown)
[[ -z $COMMAND ]] || shared+=("--command=$COMMAND")
[[ -z $CONFIG ]] || shared+=("--config=$CONFIG")
[[ -z $CHECKER ]] || shared+=(-- "$CHECKER")
guard=("--fail-if-slower=$THRESHOLD")
[[ ${FAIL_IF_UNSURE,,} == true ]] || guard+=(--no-fail-if-unsure)

status=0
typeclock versus "${guard[@]}" "${shared[@]}" | tee "$data/verdict.md" || status=$?
[[ -s $data/verdict.md ]] || refuse "typeclock could not compare the two commits. The job's log says why."
cat "$data/verdict.md" >>"$GITHUB_STEP_SUMMARY"

# Only a sure slowdown or a failed checker has lines to find. A change that needed no timing may have stored nothing.
stored=("$data"/versus/*.json)
if [[ ${WHY,,} == true && -f ${stored[0]} &&
  $(typeclock show "${stored[0]}" --data "$data" --json) == *'"verdict": "failed"'* ]]; then
  echo >>"$GITHUB_STEP_SUMMARY"
  typeclock why "${shared[@]}" | tee -a "$GITHUB_STEP_SUMMARY" ||
    echo "The lines could not be found. The job's log says why." >>"$GITHUB_STEP_SUMMARY"
fi
exit "$status"
