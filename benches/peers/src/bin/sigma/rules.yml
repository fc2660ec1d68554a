# The counting rules of examples/sshd/rules.rs, in Sigma.
#
# `CONSUME FOR HOUR` includes the hour's last second and `rsigma.suppress` does not, hence 3601s.
# Neither forgets what it has counted, which is the action `alert`.
title: Failed
id: failed
logsource: {product: linux, service: sshd}
detection:
  selection: {action: Failed}
  condition: selection
---
title: Failed for an account that exists
id: failed-existing
logsource: {product: linux, service: sshd}
detection:
  selection: {action: Failed, user_exists: true}
  condition: selection
---
title: Invalid
id: invalid
logsource: {product: linux, service: sshd}
detection:
  selection: {action: Invalid}
  condition: selection
---
title: BruteForce
custom_attributes: {rsigma.suppress: 3601s, rsigma.action: alert}
correlation:
  type: event_count
  rules: [failed]
  group-by: [ip, user]
  timespan: 5m
  condition: {gte: 10}
---
title: PasswordSpraying
custom_attributes: {rsigma.suppress: 3601s, rsigma.action: alert}
correlation:
  type: value_count
  rules: [failed-existing]
  group-by: [ip]
  timespan: 30m
  condition: {field: user, gte: 5}
---
title: UserScan
custom_attributes: {rsigma.suppress: 3601s, rsigma.action: alert}
correlation:
  type: value_count
  rules: [invalid]
  group-by: [ip]
  timespan: 10m
  condition: {field: user, gte: 8}
---
title: DistributedGuessing
custom_attributes: {rsigma.suppress: 3601s, rsigma.action: alert}
correlation:
  type: value_count
  rules: [failed]
  group-by: [user]
  timespan: 10m
  condition: {field: ip, gte: 6}
