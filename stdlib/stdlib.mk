# Puts the standard library into the binary, as the LIBRARY_MODULES of compiler/library.h.
STDLIB_MODULES := $(sort $(basename $(notdir $(wildcard stdlib/*.zone))))
GENERATED_SOURCES += $(BUILD)/generated/stdlib/modules.c

# The folder's own time tells when a module was added or removed.
$(BUILD)/generated/stdlib/modules.c: stdlib/. stdlib/stdlib.mk $(STDLIB_MODULES:%=stdlib/%.zone)
	@mkdir -p $(@D)
	@{ echo '#include "compiler/library.h"'; \
	  for name in $(STDLIB_MODULES); do \
	    echo "static const char $${name}_text[] = \"\""; \
	    od -An -v -to1 stdlib/$$name.zone | sed 's/ /\\/g; s/.*/"&"/'; echo ';'; \
	  done; \
	  echo 'const LibraryModule LIBRARY_MODULES[] = {'; \
	  for name in $(STDLIB_MODULES); do \
	    echo "{\"$$name\", {\"$$name.zone\", $${name}_text, sizeof $${name}_text - 1, true}},"; \
	  done; \
	  echo '{0}};'; } > $@
