# `make test` runs every test; `make test ONLY=gates` those with that word in their path.
# Files in a folder named `modules` or `data` serve other programs, and are not run by themselves.
PROGRAM_TESTS = $(sort $(shell find $(wildcard tests/scripts) examples -name '*.zone' ! -path '*/modules/*' ! -path '*/data/*'))
MANUAL_TESTS = $(shell grep -sHn '^ *```zone *$$' README.md docs/*.md | cut -d: -f1,2)
# Python cannot load a library that needs a sanitizer.
PYTHON_TESTS = $(if $(findstring -fsanitize,$(CFLAGS)),,tests/python/run.sh)
ALL_TESTS = $(PYTHON_TESTS) $(UNIT_TESTS) $(wildcard tests/command/*.sh) $(PROGRAM_TESTS) $(MANUAL_TESTS)
CHOSEN_TESTS = $(if $(ONLY),$(foreach test,$(ALL_TESTS),$(if $(findstring $(ONLY),$(test)),$(test))),$(ALL_TESTS))
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

# INVARIANTS=1 checks each INVARIANT of lang/support/invariant.h. Give such a build a BUILD folder of its own.
ifeq ($(INVARIANTS),1)
ZONE_CPPFLAGS += -DZONE_INVARIANTS
endif

.PHONY: test test-sanitized
.SECONDEXPANSION:
test: $(BUILD)/zone $$(C_EXAMPLES) $$(filter $$(UNIT_TESTS),$$(CHOSEN_TESTS)) \
      $$(if $$(filter $$(PYTHON_TESTS),$$(CHOSEN_TESTS)),$$(PYTHON_TEST_NEEDS))
	@BUILD=$(BUILD) PYTHON_ENVIRONMENT=$(PYTHON_ENVIRONMENT) tests/runner/run.sh $(CHOSEN_TESTS)

# Line tables are all that a report needs, and full debugging information is slow to compile.
test-sanitized:
	$(MAKE) test BUILD=$(BUILD)-sanitized INVARIANTS=1 CFLAGS='-O1 -g1 $(SANITIZERS)'

# These two spare the sanitizers minutes. The portable kernels keep every check; the wide ones keep those of
# addresses and arithmetic. The reference solvers are no part of the product.
ifneq ($(findstring -fsanitize=address,$(CFLAGS)),)
$(BUILD)/objects/vm/physics/propagation/kernels/kernels_avx%.o $(BUILD)/objects/vm/gates/robust/split_step_avx%.o: \
    private ZONE_CFLAGS += -O2 -fno-sanitize-address-use-after-scope \
                           -fno-sanitize=alignment,null,object-size,pointer-overflow
$(patsubst %.c,$(BUILD)/objects/%.o,$(wildcard tests/support/reference*.c)): \
    private ZONE_CFLAGS += -O2 -fno-sanitize=all
endif

$(BUILD)/tests/test_allocation: private override LDFLAGS += \
    $(foreach name,malloc calloc realloc aligned_alloc strdup strndup,-Xlinker --wrap=$(name))
