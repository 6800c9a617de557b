name: Autograding Tests
on:
  - push
  - repository_dispatch
permissions:
  checks: write
  actions: read
  contents: read
jobs:
  run-autograding-tests:
    runs-on: ubuntu-latest
    if: github.actor != 'github-classroom[bot]'
    steps:
      - name: Check out the code
        uses: actions/checkout@v4
      - name: Install the cross compiler and QEMU
        run: sh tools/setup.sh run
@STEPS@
      - name: Report the marks
        uses: classroom-resources/autograding-grading-reporter@v1
        env:
@RESULTS@
        with:
          runners: @RUNNERS@
