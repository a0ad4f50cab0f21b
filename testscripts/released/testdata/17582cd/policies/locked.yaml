locked: true
audit: {syslog: /home/dev/log.sock}
