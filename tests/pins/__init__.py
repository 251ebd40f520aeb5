"""Every figure of every command on the four examples, kept so that none moves unnoticed.

`make pins` writes them again. The commit that moves one says why.
"""
