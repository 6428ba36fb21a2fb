# Run in Kamailio's src/: writes to OUT the definitions that its core is compiled with, which
# decide the layout of its structures. A configured tree has them; else they are the defaults.

ifneq ($(wildcard config.mak),)
include config.mak
else
main_makefile := 1
include Makefile.defs
endif

.PHONY: flags
flags:
	@:$(file >$(OUT),$(C_DEFS) $(filter -D%,$(CFLAGS)))
