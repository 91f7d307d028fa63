rules:
  unpinned-uses:
    config:
      # GitHub's and PyPA's own actions are followed by their major version.
      policies:
        actions/*: ref-pin
        pypa/*: ref-pin
  unpinned-images:
    disable: true
