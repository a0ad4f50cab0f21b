// Package kernels runs agentsh on other architectures, and where the kernel or a container's filter has less to offer.
package kernels

import (
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
