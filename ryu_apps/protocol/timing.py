"""The protocol's clock, in seconds. The simulator and live controllers share it."""

TICK_S = 0.25  # a master renews its lease, and a backup reads it, once a tick
REPORT_S = 1.0  # counters are read this often, and reported a tick later
REPORT_GAP_S = 0.007  # for each controller in the network: the least time between one's reports
FLOOD_DELAY_S = 0.03  # routine news waits this long for company; up to thrice that in large networks

# A backup takes over after this many unchanged reads. Counting reads, and not only time, keeps a stall of
# the switch or of the backup itself from looking like the master's death.
STALE_READS = 5
PROBE_READS = 2  # from then on it also asks the master, which may only be stuck in the switch's queue
STALE_LEASE_S = 1.1
FRESH_S = 1.0  # a read, or word of a death, older than this justifies no claim

# A master whose switch is this far behind drops requests, or the queue would grow until it blocked.
BACKLOG_TICKS = 12

HANDOVER_PHASE_S = 0.75
HANDOVER_RETRY_S = 1.0

SILENT_NEIGHBOUR_S = 1.75  # then floods go around it
REPORT_LIFETIME_S = 4.0  # then its origin counts as dead
PAUSE_S = 1.25  # a longer gap between ticks means that this controller itself was stopped
SETTLING_S = 3.0  # after a start or a pause, a controller listens this long before it plans
CONNECTING_S = 10.0  # the first plan, and the first backups, wait at most this long for switches to connect

# A meter saves up this much of its rate. TCP that overruns one waits 0.2 s, and must then catch up.
METER_BURST_S = 0.2
