package checkout

// arm64 has none of these calls.
const sysLstat, sysOpen, sysRename = -2, -3, -4
