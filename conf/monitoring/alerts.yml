# Prometheus rules for mod_seqcache. Name this file under rule_files.
groups:
  - name: seqcache
    rules:
      - alert: SeqCacheSwitchedOff
        expr: seqcache_switched_off == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The cache on {{ $labels.instance }} is switched off.
          description: Every request goes to the application until seqcache tune cache=on.
      - alert: SeqCacheHitRatioFell
        expr: |
          rate(seqcache_hits_total[30m])
            / (rate(seqcache_hits_total[30m]) + rate(seqcache_misses_total[30m]))
          < 0.5 * rate(seqcache_hits_total[1d])
            / (rate(seqcache_hits_total[1d]) + rate(seqcache_misses_total[1d]))
          and rate(seqcache_misses_total[30m]) > 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The hit ratio on {{ $labels.instance }} is under half of the last day's.
          description: Look for a new cookie or parameter among the dashboard's reasons.
      - alert: SeqCacheTooSmall
        expr: |
          rate(seqcache_not_stored_total{reason="not-admitted"}[1h])
          > ignoring(reason) 0.5 * rate(seqcache_misses_total[1h])
        for: 6h
        labels:
          severity: info
        annotations:
          summary: Most new pages on {{ $labels.instance }} find no room.
          description: Unless they are a crawler's, raise SeqCacheSize.
      - alert: SeqCacheLockHeld
        expr: increase(seqcache_not_stored_total{reason="busy"}[5m]) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Nothing can be stored on {{ $labels.instance }}.
          description: Look for a stopped httpd process that holds a lock.
      - alert: SeqCacheChildSilent
        expr: seqcache_child_silent_seconds > 60
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Nothing is learned or fetched ahead on {{ $labels.instance }}.
          description: The maintenance process is stopped or keeps dying. See the error log.
      - alert: SeqCacheRedisAway
        expr: seqcache_redis_unavailable == 1 or seqcache_redis_lag_seconds > 60
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: Purges may not pass between {{ $labels.instance }} and the other servers.
          description: The dashboard says whether Redis is down, denied, refusing or behind, and why.
      - alert: SeqCachePagesDiffer
        expr: seqcache_audit_findings > 0
        labels:
          severity: warning
        annotations:
          summary: Cached pages on {{ $labels.instance }} differ between visitors.
          description: See seqcache audit --scope server. Dismiss a finding once its cause is fixed.
