# Needs only Python 3.11+ and make. Each target sets up the environment it needs.

PYTHON ?= python3
VENV ?= .venv
OUT ?= results
# Extra flags for `sdpclust sweep`, as in: make reproduce SWEEP_FLAGS="--jobs 4"
SWEEP_FLAGS ?=
# The commit that the benchmarks compare with.
AGAINST ?= 95f2763

BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal
FIGURES := kdc_bern kdc_gauss kdb_bern kdb_gauss
EXTRAS := outliers kdc_gauss_wide
EXACT := $(FIGURES) outliers law_test scaling_exact scaling_root
METHODS := exact rounded polished spectral oracle
SPARSE := exact exact-row_sums=equal rounded polished spectral
MIXTURE := exact exact-row_sums=equal rounded polished kmeans
PARTIAL := rounded polished spectral
RELAXATIONS := exact exact-row_sums=equal bisection median

.PHONY: help demo reproduce paper extras exact methods sparse mixture partial relaxations
.PHONY: test slow browser windows package lint bench audit crash oldest schema reference constraints publish

help:  ## List the targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 13

demo: $(VENV)/.runtime  ## Both problems on a coarse grid
	$(BIN)/sdpclust sweep configs/demo.yaml --out $(OUT) $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(OUT)/demo

# Sweeps the configs in $(1), draws them, and checks them against the published verdicts.
# $(2) is a subfolder of both, and $(3) is more flags.
define sweep_plot_compare
	$(BIN)/sdpclust sweep $(1:%=configs/%.yaml) --out $(OUT)$(2) $(3) $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(1:%=$(OUT)$(2)/%)
	@status=0; for name in $(1); do \
	    $(BIN)/sdpclust compare --proofs-only $(OUT)$(2)/$$name results/published$(2)/$$name \
	    || status=1; \
	done; exit $$status
endef

reproduce: $(VENV)/.runtime  ## The paper's three figures, compared with the published run
	$(call sweep_plot_compare,$(FIGURES))

paper: $(VENV)/.runtime  ## Figure 1 at N = 200 by the paper's own ADMM, compared with fast
	$(BIN)/sdpclust sweep configs/kdc_bern.yaml --solver paper --out $(OUT)/paper \
	    --set 'panels=[{N: 200, r_hat: {start: 5, stop: 100, step: 5}}]' $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(OUT)/paper/kdc_bern
	$(BIN)/sdpclust compare --proofs-only $(OUT)/paper/kdc_bern results/published/kdc_bern

extras: $(VENV)/.runtime  ## Scaling, outliers, and the other reading of the Gaussian noise
	$(call sweep_plot_compare,$(EXTRAS))
	$(call sweep_plot_compare,scaling,,--refine 3)

exact: $(VENV)/.runtime  ## Exact recovery: the figures, outliers, the prediction's test and scaling
	$(call sweep_plot_compare,$(EXACT),/exact,--solver exact)

methods: $(VENV)/.runtime  ## The relaxation beside rounding, spectral methods and an oracle
	$(BIN)/sdpclust sweep configs/methods.yaml --out $(OUT) $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(OUT)/methods

sparse: $(VENV)/.runtime  ## The block model's diagram for sparse graphs, with its limit for large N
	$(BIN)/sdpclust sweep configs/sparse.yaml --out $(OUT) $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(OUT)/sparse

mixture: $(VENV)/.runtime  ## Gaussian mixtures, with their threshold for large N
	$(BIN)/sdpclust sweep configs/mixture.yaml configs/mixture_large.yaml --out $(OUT) $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(OUT)/mixture $(OUT)/mixture_large

partial: $(VENV)/.runtime  ## Accuracy on very sparse graphs, with the Kesten-Stigum threshold
	$(BIN)/sdpclust sweep configs/partial.yaml --out $(OUT) $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(OUT)/partial

relaxations: $(VENV)/.runtime  ## Three relaxations on two equal clusters, with a control
	$(BIN)/sdpclust sweep configs/relaxations.yaml --plugin scripts/bisection.py --out $(OUT) \
	    $(SWEEP_FLAGS)
	$(BIN)/sdpclust plot $(OUT)/relaxations

test: $(VENV)/.dev  ## The test suite
	$(PYTEST)

slow: $(VENV)/.dev  ## The tests of many processes or sweeps, which would not fit in CI
	$(PYTEST) -m slow

browser: $(VENV)/.browser  ## The report's tests in Chromium or Chrome, found on PATH
	$(BIN)/pytest -m browser tests/figures

windows: $(VENV)/.dev  ## The tests of Windows's Python under Wine, which needs wine and micromamba
	$(BIN)/mypy --platform win32
	$(BIN)/python -m scripts.dev.wine
	$(BIN)/pytest -m windows tests/systems

package: $(VENV)/.dev  ## Build the sdist and its wheel, and run that outside the checkout
	$(BIN)/python -m scripts.dev.package

lint: $(VENV)/.dev  ## ruff on all code, mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.dev  ## Speed and memory, and how often intervals cover
	$(BIN)/python -m scripts.bench.solvers
	$(BIN)/python -m scripts.bench.commit --against $(AGAINST)
	$(BIN)/python -m scripts.bench.commit --against $(AGAINST) --solver rounded --trials 320 \
	    --panel 'kdc_bern 200'
	$(BIN)/python -m scripts.bench.exact --against $(AGAINST)
	$(BIN)/python -m scripts.bench.cluster_commit --against $(AGAINST)
	$(BIN)/python -m scripts.bench.scaling
	$(BIN)/python -m scripts.bench.runner
	$(BIN)/python -m scripts.bench.loop --against $(AGAINST)
	$(BIN)/python -m scripts.bench.large
	$(BIN)/python -m scripts.bench.heap
	$(BIN)/python -m scripts.bench.coverage
	$(BIN)/python -m scripts.bench.refine
	$(BIN)/python -m scripts.bench.cluster

audit: $(VENV)/.dev  ## Numerical verdicts against tightly converged solves, and the checkers' tests
	$(BIN)/python -m scripts.audit.checkers
	$(BIN)/python -m scripts.audit.verdicts
	$(BIN)/python -m scripts.audit.models
	$(BIN)/python -m scripts.audit.no_noise
	$(BIN)/python -m scripts.audit.bisection_dual results/published/relaxations/bisection

crash: $(VENV)/.dev  ## Kill a sweep 1,000 times, and check its rows after each
	$(BIN)/python -m scripts.audit.crash

oldest: $(VENV)/.dev  ## The main commands, on the lowest versions that pyproject.toml allows
	$(BIN)/python -m scripts.dev.oldest

schema: $(VENV)/.runtime  ## Regenerate the configs' JSON Schema
	$(BIN)/python -c "from sdpclust.config.schema import json_schema; print(json_schema(), end='')" \
	    > configs/sweep.schema.json

reference: $(VENV)/.runtime  ## Regenerate docs/reference.md from the help and the docstrings
	$(BIN)/python -m scripts.dev.reference_page > docs/reference.md

constraints:  ## Pin the newest versions of the runtime dependencies
	$(PYTHON) -m venv --clear $(VENV)-pins
	$(VENV)-pins/bin/pip install --quiet .
	{ echo "# The versions behind the published results. Regenerate with: make constraints"; \
	  $(VENV)-pins/bin/pip freeze --exclude sdpclust; } > constraints.txt
	rm -r $(VENV)-pins

publish: $(VENV)/.runtime  ## Replace results/published with your finished runs
	for name in $(FIGURES) $(EXTRAS) scaling paper/kdc_bern $(EXACT:%=exact/%) $(METHODS:%=methods/%) \
	    $(SPARSE:%=sparse/%) $(MIXTURE:%=mixture/%) mixture_large $(PARTIAL:%=partial/%) \
	    $(RELAXATIONS:%=relaxations/%); do \
	    mkdir -p results/published/$$name && \
	    cp $(addprefix $(OUT)/$$name/,trials.csv sweep.json config.yaml) results/published/$$name \
	    || exit 1; \
	    [ ! -d $(OUT)/$$name/source-code ] || cp -R $(OUT)/$$name/source-code results/published/$$name; \
	done
	rm -r results/published/figures
	$(BIN)/sdpclust plot results/published --out results/published/figures --format png
	cd results/published/figures && rm index.html .sdpclust-files.json  # the page repeats every figure

# The last has the version, which Dask reads from what was installed.
INSTALL_INPUTS := pyproject.toml constraints.txt cli/sdpclust/support/version.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: $(INSTALL_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/.dev: $(INSTALL_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ $(VENV)/.runtime

$(VENV)/.browser: $(VENV)/.dev
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[browser]'
	touch $@
