# The tools of the `dev` extra, as .ci/run calls them. With that environment active: pre-commit install
repos:
  - repo: local
    hooks:
      - { id: ruff, name: ruff, entry: ruff check --fix, language: system, types: [python] }
      - { id: ruff-format, name: ruff format, entry: ruff format, language: system, types: [python] }
      - { id: biome, name: biome, entry: biome check --write --error-on-warnings, language: system, types: [javascript] }
      - { id: layers, name: layers, entry: lint-imports --no-cache, language: system, types: [python], pass_filenames: false }
      - { id: mypy, name: mypy, entry: mypy, language: system, types: [python], pass_filenames: false }
