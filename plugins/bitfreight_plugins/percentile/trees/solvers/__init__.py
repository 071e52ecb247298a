"""The algorithms of nba, live-video and rtc, which see all three as one problem."""
