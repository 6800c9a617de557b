# README.md explains the lab. `make help` lists these targets.

LAB = @LAB@
VEXIN = python3 tools/vexin
SETUP = sh tools/setup.sh run
PROGRAM = $(if $(APP),"$(APP)")
CHOICE = $(if $(TEST),--test $(TEST)) $(if $(SEED),--seed $(SEED))

.PHONY: all run debug grade hint submit clean help

all: ## build build/xinu.elf
	@$(SETUP)
	@$(VEXIN) build --output build/xinu.elf $(PROGRAM)

run: ## boot your kernel into the shell, or into APP=file.c
	@$(SETUP)
	@$(VEXIN) run $(PROGRAM) $(ARGS)

debug: ## the same under gdb; or one of the lab's tests, with TEST=name
	@$(SETUP)
	@$(VEXIN) $(if $(TEST),lab debug $(LAB) $(CHOICE),debug $(PROGRAM)) $(ARGS)

grade: ## run the lab's tests; TEST=name runs one, and SEED=number varies them
	@$(SETUP)
	@$(VEXIN) lab practise $(LAB) $(CHOICE)

hint: ## show the next hint; HINT=2 or HINT=all shows earlier ones again
	@$(VEXIN) lab hint $(LAB) $(if $(HINT),--again="$(HINT)")

submit: ## pack your files to hand in
	@$(VEXIN) lab submit $(LAB)

clean: ## delete all that was built
	rm -rf build .vexin $(LAB)-submission.zip

help: ## list these targets
	@sed -n 's/^\([a-z]*\):.*## /make \1: /p' Makefile
