site_name: equivar
site_description: Do these groups differ in spread, which ones, and by how much?
# So that the site can be read from its folder, without a server.
use_directory_urls: false
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
extra_css: [site.css]
watch: [README.md, CONTRIBUTING.md]

theme:
  name: material
  font: false
  icon:
    logo: material/chart-bell-curve
  features: [navigation.footer, navigation.indexes, navigation.tabs, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

markdown_extensions:
  - def_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# hooks.py makes index.md and CONTRIBUTING.md, and adds the page of each name to "Reference".
nav:
  - Manual:
      - Overview: index.md
      - first-steps.md
      - ideas.md
      - compare.md
      - designs.md
      - scale.md
      - distances.md
      - command.md
      - choosing.md
      - coming-from.md
  - Reference:
      - reference.md
  - In detail:
      - compare in detail: compare-reference.md
      - designs-reference.md
      - Batches and scan: scan-reference.md
      - command-reference.md
      - files.md
      - methods.md
      - reproducibility.md
      - performance.md
      - glossary.md
  - Studies:
      - studies/README.md
      - Every test: studies/validity.md
      - Blocks and pairs: studies/designs.md
      - Covariates and trends: studies/dispersion.md
      - Distances: studies/distances.md
      - Baker's experiments: studies/baker-figures.md
      - Small p-values: studies/tail-accuracy.md
      - With tail_error: studies/tail-error.md
      - False alarms in a scan: studies/tail-alarms.md
      - Intervals and margins: studies/compare.md
      - The ranking: studies/ranking.md
      - Ratios for all pairs: studies/coverage.md
      - Notes of the tests: studies/notes.md
      - The review of the data: studies/review.md
      - Codes for missing: studies/missing-codes.md
      - Notes on files: studies/file-notes.md
      - Real data: studies/real-reports.md
  - Contributing:
      - CONTRIBUTING.md
      - architecture.md
