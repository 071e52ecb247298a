"""What nba, live-video and rtc share: streams that follow a tree in each slot."""
