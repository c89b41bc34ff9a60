# From the top of the clone: conda env create -f environment.yml
name: circkit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - distributed>=2024.8
  - hypothesis>=6.100
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - mypy>=1.11
  - nbconvert>=7.16
  - nbgrader>=0.9.5
  - nbval>=0.11
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - pillow>=10.0
  - pooch>=1.8
  - pytest-xdist>=3.6
  - pytest>=8.3
  - python-calamine>=0.3
  - ruff>=0.6
  - scipy>=1.13
  - statsmodels>=0.14.2
  - tqdm>=4.66
  - pip
  - pip:
      - build>=1.2
      - import-linter>=2.6
      - playwright>=1.47
      - pycircstat2>=0.1.15
      - rdata>=0.11
      - -e .
