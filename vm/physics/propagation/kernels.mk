# The kernels alone may fuse a multiplication with an addition.
$(BUILD)/objects/vm/physics/propagation/kernels_%.o: private ZONE_CFLAGS += -ffp-contract=fast
