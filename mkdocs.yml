# The manual as a site: `make docs` builds it in site/, and it loads nothing from the network.
site_name: parinv
site_description: Geophysical inversion, from a field file to a model in one command
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false # it would come from the network; Pygments colours the code instead
  navigation_depth: 3
extra_css:
  - site.css
hooks:
  - scripts/typeset.py

markdown_extensions:
  - tables
  - toc:
      permalink: true
      # The same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight:
      noclasses: true
      pygments_lang_class: true
  - pymdownx.superfences

nav:
  - Home: index.md
  - Getting started:
      - Installing: install.md
      - Tutorial: tutorial.md
      - Coming from other programs: coming-from.md
      - What to do when: troubleshooting.md
  - Methods:
      - Resistivity: methods/resistivity.md
      - Induced polarization: methods/ip.md
      - First arrivals: methods/traveltime.md
      - Reflection times: methods/reflection.md
      - Earthquakes: methods/earthquakes.md
      - Magnetotellurics: methods/mt.md
      - Surface waves and waveforms: methods/waveform.md
      - Time-lapse: methods/time-lapse.md
      - Joint inversion: methods/joint.md
  - Your data:
      - Formats: formats.md
      - Positions: positions.md
      - Warnings: warnings.md
  - Running:
      - What a run decides: methods/choices.md
      - Optimizers: methods/inversion.md
      - Batches: batches.md
      - Clusters: clusters.md
      - Notebooks: notebooks.md
  - Results:
      - Reports: reports.md
      - Exports: exports.md
      - Post-processing: postprocessing.md
  - Reference:
      - Commands: commands.md
      - Job file: job.md
      - Python API: api.md
      - The store: store.md
      - Measured figures: figures.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
  - For developers:
      - Architecture: architecture.md
      - Adding a physics: extending.md
