"""The machinery of `regress`, which runs the cocotb tests in `_benches`.

A `Subject` is the Verilog under test, such as our core or a user's module. A `Setup` is one build
of it, with the tests that suit that build. `_jobs` picks a `Job` for each subject and setup, and
`_runner` splits each job among simulator processes and gathers the results.
"""
