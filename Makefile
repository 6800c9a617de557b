# The compiling is done by `vexin build`, which runs in parallel and judges by content,
# so that make and `vexin run` share one set of flags and one cache of objects.

PREFIX ?= /usr/local
ROOTS ?= /var/tmp/vexin-debian
VERSION := $(shell cat VERSION)

# make run APP=file.c KERNEL=folder FAST=1 SET="NPROC=20 QUANTUM=10" ARGS="--mem 16M"
quote = '$(subst ','\'',$1)'
APP_WORDS = $(if $(APP),$(if $(shell test -f $(call quote,$(APP)) && echo one),$(call quote,$(APP)),$(APP)))
BUILD = $(APP_WORDS) $(if $(FAST),--fast) $(addprefix --set ,$(SET)) \
	$(addprefix --kernel ,$(KERNEL))
VEXIN = tools/vexin
SETUP = tools/setup.sh
PYTHON = "$$($(SETUP) --python)"
PYTEST = $(SETUP) --run pytest \
	$$($(SETUP) --run pytest -VV 2>&1 | grep -q xdist && printf %s "-n auto --dist loadgroup")

.PHONY: all run debug test test-long test-debian lint bench install uninstall dist clean help FORCE

all: build/xinu.elf ## build build/xinu.elf, which boots in plain QEMU

# Folders are listed too, so that deleting a file counts as a change.
SOURCES := $(shell find lib arch mm proc dev kernel vm checks config include apps $(wildcard user) \
	! -name '.*' ! -name '*[ \#~:%]*') $(wildcard tools/vexin_tool/build/*.py)

# build/options records how the image was built. Other options make it out of date.
ifneq ($(APP)$(KERNEL)$(strip $(BUILD)),$(shell cat build/options 2>/dev/null))
build/xinu.elf: FORCE
endif

build/xinu.elf: $(SOURCES)
	@$(SETUP) run
	@rm -f build/options $@
	@$(VEXIN) build --verbose --output $@ $(BUILD)
	@echo $(call quote,$(strip $(BUILD))) >build/options

run: ## boot the shell, or APP=file.c
	@$(SETUP) run
	@$(VEXIN) run $(BUILD) $(ARGS)

debug: ## the same under gdb, stopped at main
	@$(SETUP) run
	@$(VEXIN) debug $(BUILD) $(ARGS)

# The kernel is built first, or each of pytest's workers would compile it.
test: ## run the tests
	@$(SETUP) run test
	@$(VEXIN) build apps/examples/turns.c --output build/turns.elf
	@$(PYTEST) -m "not long" $(ARGS)

test-long: ## run the slow tests: sweeps, many seeds, a browser
	@$(SETUP) run test long bench
	@$(PYTEST) -m long $(ARGS)

test-debian: ## as root: run both on another Debian release, as in SUITE=trixie
	@tools/debian_root.sh $(call quote,$(ROOTS)) $(call quote,$(SUITE)) $(call quote,$(value DO))

lint: ## check formatting, warnings, types and the order of the levels
	@$(SETUP) run lint
	@$(PYTHON) tools/lint.py $(ARGS)

bench: ## measure the kernel in guest instructions, and the tools in seconds
	@$(SETUP) run test bench
	@$(PYTHON) tools/bench/bench.py $(ARGS)

compile_commands.json: FORCE ## describe the build to an editor
	@$(SETUP) run
	@$(VEXIN) build --compile-commands $@ $(BUILD)

install: ## install under PREFIX (and DESTDIR)
	@tools/install.sh install $(call quote,$(DESTDIR)$(PREFIX))

uninstall: ## undo that
	@tools/install.sh uninstall $(call quote,$(DESTDIR)$(PREFIX))

dist: ## pack the sources as build/vexin-VERSION.tar.gz
	@tools/install.sh dist build/vexin-$(VERSION).tar.gz

clean: ## delete all that was built
	rm -rf build compile_commands.json

help: ## list these targets
	@sed -n 's/^\([a-z_.-]*\):.*## /\1:/p' Makefile | awk -F: '{ t = $$1; sub(/^[^:]*:/, ""); printf "  %-22s %s\n", t, $$0 }'
