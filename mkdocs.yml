site_name: likapp
site_description: Likelihood analysis of lifetime data
exclude_docs: "*.py"
extra_css: [site.css]

theme:
  name: material
  font: false # nothing is fetched from the internet
  palette: { primary: blue grey }
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

plugins:
  - search: { separator: '[\s\-,:;?()"`/]+|\.(?!\d)' } # so that "(MTBF)" and "lk.MTBF" are the word
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - tutorial.md
  - How to:
      - which-part.md
      - suppliers.md
      - covariates.md
      - forecasts.md
      - replacement.md
      - planning.md
      - no-failures.md
      - repairs.md
  - Explanation:
      - confidence.md
      - coming-from.md
      - masking.md
      - methods.md
  - Guides:
      - app.md
      - data.md
      - analysis.md
      - families.md
      - models.md
      - saving.md
      - teaching.md
      - serving.md
      - performance.md
      - architecture.md
  - Reference:
      - command-line.md
      - exports.md
      - examples.md
      - reference.md
