site_name: coprime
site_description: The exact structure of multivariable linear systems, and controllers for them
site_dir: build/site
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/mathematics.py]

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

validation:
  omitted_files: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/docstrings.py:FenceExamples]
            inherited_members: true
            show_source: false
            show_bases: false
            show_root_toc_entry: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - toc: {permalink: true}

nav:
  - Start:
      - index.md
      - tutorial.md
      - conventions.md
      - command.md
      - workbench.md
  - Bring a plant:
      - scripts.md
      - data-files.md
      - inputs.md
      - signals.md
      - delays.md
      - rounded-data.md
      - parameters.md
  - Understand it:
      - analyze.md
      - structure.md
      - descriptor-models.md
      - large-plants.md
      - directions.md
      - responses.md
      - realizations.md
      - fractions.md
  - Design a controller:
      - tuning.md
      - optimal-control.md
      - pole-assignment.md
      - stable-ring.md
      - spectral-factors.md
  - Judge it and take it away:
      - loops.md
      - assessment.md
      - sampling.md
      - code.md
      - export.md
      - json.md
  - Algebra:
      - forms.md
      - divisors.md
      - finite-fields.md
      - classical.md
      - The papers:
          - papers/bitmead-1978.md
          - papers/ramachandran-1979.md
          - papers/lundh-1989.md
          - papers/baras-1990.md
          - papers/michailidis-2014.md
  - Look up:
      - reference.md
      - other-tools.md
      - limits.md
      - performance.md
      - sweeps.md
      - methods.md
