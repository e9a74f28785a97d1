# `make figures` draws every example that has a line `# figure: ARGUMENTS` into build/figures, with those
# arguments for `zone run`. The numbers go beside each picture.
FIGURE_FORMAT ?= png
FIGURE_SOURCES = $(shell grep -rl --include='*.zone' '^. figure:' examples)
FIGURES = $(sort $(FIGURE_SOURCES:examples/%.zone=$(BUILD)/figures/%.$(FIGURE_FORMAT)))

.PHONY: figures
figures: $(FIGURES)

$(BUILD)/figures/%.$(FIGURE_FORMAT): examples/%.zone $(BUILD)/zone
	@mkdir -p $(@D)
	$(BUILD)/zone run $< $(shell sed -n 's/^. figure://p' $<) --output $(basename $@).json --plot $@
