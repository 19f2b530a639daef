name: Prepare
description: Installs Node, CPython and typeclock's npm packages.

runs:
  using: composite
  steps:
    - uses: actions/setup-node@v7
      with:
        node-version: 24
        # Jobs that run checkers could write to a cache, so jobs that hold secrets must not read one.
        package-manager-cache: false
    - uses: actions/setup-python@v6
      with:
        python-version: "3.13"
    - run: node scripts/checkout/install.js
      shell: bash
