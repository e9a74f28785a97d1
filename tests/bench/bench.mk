# `make bench` measures all that docs/performance.md describes; `make bench ONLY='horizon threads'` some of it.
# The peers are those that PYTHON can import, and BASELINE is the path of the first release's `zone`.
PYTHON ?= python3

.PHONY: bench
bench: $(BUILD)/zone python $(addprefix $(BUILD)/bench/,small_run rk8pd peak stopwatch)
	@BASELINE='$(BASELINE)' $(PYTHON) -B tests/bench/run.py $(BUILD) $(ONLY)

NATIVE = $(CC) $(ZONE_CPPFLAGS) -std=c11 $(WARNINGS) -O3 -march=native -ffast-math -ffp-contract=fast

$(BUILD)/bench/rk8pd: tests/bench/peers/rk8pd.c $(BUILD)/objects/tests/support/reference.o
	@mkdir -p $(@D)
	$(NATIVE) -o $@ $^ $(ZONE_LIBS)

$(BUILD)/bench/small_run: $(BUILD)/objects/tests/bench/small_run.o $(BUILD)/libzone-internal.a
	@mkdir -p $(@D)
	$(LINK)

$(BUILD)/bench/%: tests/bench/%.c
	@mkdir -p $(@D)
	$(NATIVE) -o $@ $<
