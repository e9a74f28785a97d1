# The example includes <zone.h>, as a user's program does.
$(BUILD)/objects/examples/c/%.o: ZONE_CPPFLAGS += -Icompiler/driver

$(BUILD)/examples/%: $(BUILD)/objects/examples/c/%.o $(BUILD)/libzone-internal.a
	@mkdir -p $(@D)
	$(LINK)
