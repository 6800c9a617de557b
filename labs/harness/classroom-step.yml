      - name: "@TEST@"
        id: @ID@
        uses: classroom-resources/autograding-command-grader@v1
        with:
          test-name: "@TEST@"
          setup-command: ""
          command: make grade TEST=@TEST@
          timeout: 10
          max-score: @POINTS@
