#!/bin/bash
# Python's linter and type checker, and a JSON schema validator, as modules in DIR.
set -euo pipefail

python3 -m pip install --quiet --target "$1" ruff==0.17.8 mypy==2.5.0 jsonschema==4.26.0
