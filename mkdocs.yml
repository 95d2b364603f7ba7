site_name: enspost
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
hooks: [docs/site_files.py]
exclude_docs: |
  site_files.py
  __pycache__
markdown_extensions: [pymdownx.superfences, pymdownx.highlight]
validation:
  anchors: warn
nav:
  - Start: index.md
  - Tutorials: [tutorial.md, python.md]
  - Guides: [choosing.md, guidance.md, switching.md, chps.md, flood-desk.md, water-supply.md, rivers.md, nation.md, ci.md, attention.md, data-checks.md]
  - Reference: [estimation.md, formats.md, adapter.md, products.md, verification.md, console.md, cluster.md, samples.md, glossary.md]
  - Methods: [method.md, erm.md, erh.md, best.md, traces.md, figures.md, architecture.md]
