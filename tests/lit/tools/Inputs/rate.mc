let rate = 2.5
