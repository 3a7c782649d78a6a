# Names and texts that the docs of release d32fa1c quote. Never edit it to make a test pass.
worlds: [congested, crowd, paper_2d, paper_3d, trap]
parameter_files: [drone, mavros, mecanum, nav2, ros2_control]
faults:
  lidar: [noise, specks, edges, dropouts, nan, sweep, blind, all]
  depth: [noise, specks, dropouts, rocking, blind, all]
run_results: [status, length, time, clearance]
reasons:  # how each reason of the status `moving` begins
  searching: no route yet; searching for one
  giving_way: giving way
  turning: turning to look
  creeping: creeping
  slowed: slowed by a busy computer
braking_label: 'red: what it brakes for'
diagnostic_key: longest tick
