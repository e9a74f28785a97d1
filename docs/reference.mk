.PHONY: reference
reference: $(BUILD)/zone
	$< help --reference > $(BUILD)/reference.md
	mv $(BUILD)/reference.md docs/reference.md
