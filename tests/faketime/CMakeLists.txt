add_library(true-timers MODULE true_timers.c)
set_target_properties(true-timers PROPERTIES PREFIX "")

add_library(suspend MODULE suspend.c)
set_target_properties(suspend PROPERTIES PREFIX "")
