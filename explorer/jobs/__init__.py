"""Computing in the background, in one pool of worker processes that all visitors share.

A page's `claims` ask the `runner` for calls. The runner shares equal calls and keeps results in a
`cache`. What is new goes to the `pool`, which runs it in the order that `schedule` gives. Each
`worker` is the server's handle on one process, and `child` is the program that the process runs.
"""
