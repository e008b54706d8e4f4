# Turns meson's test log into "PASSED FAILED". A suite counts as its gst-check
# cases, and any other test as one. A suite that failed with no case to blame,
# as on a timeout, counts one failure.
def cases:
  [.stdout // "" | scan("Checks: (\\d+), Failures: (\\d+), Errors: (\\d+)")
    | map(tonumber) | {all: .[0], bad: (.[1] + .[2])}];

map(select(.result != "SKIP")
  | (.result == "OK") as $ok
  | cases
  | (map(.bad) | add // 0) as $bad
  | {good: ((map(.all) | add // (if $ok then 1 else 0 end)) - $bad),
     bad: (if $ok then $bad else [$bad, 1] | max end)})
| "\(map(.good) | add // 0) \(map(.bad) | add // 0)"
