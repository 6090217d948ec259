# conda env create --file environment.yml
name: agcgal
channels:
  - conda-forge
dependencies:
  - python >=3.10
  - cgal >=6.0.1
  - click >=8.2
  - ezdxf >=1.3
  - gmpy2 >=2.2
  - matplotlib-base >=3.8
  - networkx >=3.2
  - numpy >=2.0
  - pyproj >=3.6
  - scipy >=1.15
  - shapely >=2.1
  - svgelements >=1.9
  - tqdm >=4.66
  - pip
  - pip:
      # Also brings pyvispoly, which has no conda package, where it has wheels.
      - --editable .
