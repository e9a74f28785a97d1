# `make lint` checks the layout of all our C and Python, and analyses it. `make tidy/FILE` analyses one file.
SOURCE_FOLDERS := lang compiler vm stdlib examples tests docs
C_FILES := $(sort $(shell find $(SOURCE_FOLDERS) -name '*.[ch]'))
PYTHON_FILES := $(sort $(shell find $(SOURCE_FOLDERS) -name '*.py'))
TIDY_TARGETS := $(addprefix tidy/,$(filter %.c,$(C_FILES)))

.PHONY: lint lint-layout lint-python $(TIDY_TARGETS)
lint: lint-layout lint-python $(TIDY_TARGETS)

lint-layout:
	@clang-format --dry-run --Werror $(C_FILES)

lint-python:
	ruff check $(PYTHON_FILES)
	ruff format --check $(PYTHON_FILES)
	mypy --strict --ignore-missing-imports $(PYTHON_FILES)

$(TIDY_TARGETS): tidy/%: $(GENERATED_SOURCES)
	@clang-tidy --quiet $* -- $(ZONE_CPPFLAGS) -Icompiler/driver -std=c11 -fopenmp $(WARNINGS) -fno-caret-diagnostics
