package changes

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheBarComesOnlyAfterAMoment(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		draw, wipe := Progress(&screen)
		draw(1, 10)
		time.Sleep(time.Second)
		draw(5, 10)
		draw(6, 10)
		wipe()
		if want := "\r[###############               ] 50% of 10 paths\r\x1b[K"; screen.String() != want {
			t.Errorf("got %q", screen.String())
		}
	})
}
