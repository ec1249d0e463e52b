# The pages of the site, in order. A page that is missing here fails the build.
root: README
subtrees:
  - caption: Learning
    entries:
      - file: docs/getting-started
      - file: docs/tutorial
      - file: examples/gallery/README
      - file: docs/python
      - file: docs/fortran
  - caption: Coming from ARKStep
    entries:
      - file: docs/forwarding
      - file: docs/frameworks
      - file: docs/arkstep
  - caption: The operator A
    entries:
      - file: docs/choosing
      - file: docs/blocks
      - file: docs/grid
      - file: docs/kronecker
      - file: docs/matrices
  - caption: Running
    entries:
      - file: docs/accuracy
      - file: docs/trajectory
      - file: docs/parallel
      - file: docs/troubleshooting
      - file: docs/log
  - caption: Background
    entries:
      - file: docs/mathematics
      - file: docs/performance
      - file: CHANGELOG
  - caption: Reference
    entries:
      - file: docs/reference
        entries:
          - file: docs/reference/exprkstep
          - file: docs/reference/exprkstep_arkstep
          - file: docs/reference/phi
          - file: docs/reference/trajectory
          - file: docs/reference/types
          - file: docs/reference/exprkstep_precon
          - file: docs/reference/status
      - file: docs/reference/python
      - file: docs/bibliography
  - caption: Contributing
    entries:
      - file: docs/contributing
      - file: docs/architecture
      - file: docs/algorithms
      - file: docs/testing
      - file: benchmarks/README
