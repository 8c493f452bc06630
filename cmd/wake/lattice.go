package main

import "github.com/matsketch/matsketch/internal/sys/parallel"

// The nine velocities of the D2Q9 lattice, their weights, and the reverse of each.
var (
	stepX   = [9]int{0, 1, 0, -1, 0, 1, -1, -1, 1}
	stepY   = [9]int{0, 0, 1, 0, -1, 1, 1, -1, -1}
	weight  = [9]float64{4. / 9, 1. / 9, 1. / 9, 1. / 9, 1. / 9, 1. / 36, 1. / 36, 1. / 36, 1. / 36}
	reverse = [9]int{0, 3, 4, 1, 2, 7, 8, 5, 6}
)

// inflow is the speed of the free stream, in cells a step. It is well below the
// lattice's speed of sound, 1/√3, so the flow is nearly incompressible.
const inflow = 0.1

const (
	// diametersAcross is the height of the channel. More gives a freer flow and a coarser cylinder.
	diametersAcross = 5
	// centreFromInlet, in heights of the channel, trades an undisturbed inflow for the length of the wake.
	centreFromInlet = 0.7
	// perturbedRadii is how far behind the cylinder the first flow is pushed sideways,
	// which starts the shedding early.
	perturbedRadii = 5
	// rowsPerTask trades an even load on the threads for the cost of handing out work.
	rowsPerTask = 8
)

// A cell holds the density of particles that move at each velocity.
type cell [9]float64

// A lattice is a channel with a cylinder in it. Fluid enters on the left and
// leaves on the right, and the top joins the bottom.
type lattice struct {
	width, height int
	diameter      float64
	omega         float64 // the rate of relaxation, which sets the viscosity
	cells, next   []cell
	solid, nearby []bool // in the cylinder; beside it
}

func newLattice(width, height int, reynolds float64) *lattice {
	n := width * height
	l := &lattice{
		width: width, height: height, diameter: float64(height) / diametersAcross,
		cells: make([]cell, n), next: make([]cell, n), solid: make([]bool, n), nearby: make([]bool, n),
	}
	l.omega = 1 / (3*inflow*l.diameter/reynolds + 0.5)
	radius := l.diameter / 2
	perturbedSquare := perturbedRadii * perturbedRadii * radius * radius
	for i := range l.cells {
		dx := float64(i%width) - centreFromInlet*float64(height)
		dy := float64(i/width) - float64(height-1)/2
		square := dx*dx + dy*dy
		l.solid[i] = square < radius*radius
		l.nearby[i] = square < (radius+2)*(radius+2)
		push := 0.0
		if dx > 0 && square < perturbedSquare {
			push = inflow / 2 * (1 - square/perturbedSquare)
		}
		l.cells[i] = equilibrium(1, inflow, push)
	}
	return l
}

// equilibrium returns the Maxwell distribution, to second order in the velocity.
func equilibrium(density, u, v float64) (c cell) {
	base := 1 - 1.5*(u*u+v*v)
	for q, along := range [9]float64{0, u, v, -u, -v, u + v, v - u, -u - v, u - v} {
		c[q] = weight[q] * density * (base + along*(3+4.5*along))
	}
	return c
}

func (c *cell) moments() (density, u, v float64) {
	density = c[0] + c[1] + c[2] + c[3] + c[4] + c[5] + c[6] + c[7] + c[8]
	u = (c[1] - c[3] + c[5] - c[6] - c[7] + c[8]) / density
	v = (c[2] - c[4] + c[5] + c[6] - c[7] - c[8]) / density
	return density, u, v
}

// step moves the particles one cell and lets them collide.
func (l *lattice) step() {
	parallel.Ranges(l.height, rowsPerTask, func(from, to int) {
		for y := from; y < to; y++ {
			l.stepRow(y)
		}
	})
	l.cells, l.next = l.next, l.cells
}

func (l *lattice) stepRow(y int) {
	var source [9]int // particles at each velocity come from cell source+x
	for q := range source {
		source[q] = (y-stepY[q]+l.height)%l.height*l.width - stepX[q]
	}
	row := y * l.width
	for x := 1; x < l.width-1; x++ {
		if l.solid[row+x] {
			continue
		}
		c := &l.next[row+x]
		for q, from := range &source {
			c[q] = l.cells[from+x][q]
		}
		for q := 0; l.nearby[row+x] && q < len(c); q++ {
			if l.solid[source[q]+x] { // they bounce back from the cylinder
				c[q] = l.cells[row+x][reverse[q]]
			}
		}
		l.collide(c)
	}
	density, _, _ := l.next[row+1].moments()
	l.next[row] = equilibrium(density, inflow, 0)
	// The outlet takes the density of a wave that is leaving, so sound does not echo.
	_, u, v := l.next[row+l.width-2].moments()
	l.next[row+l.width-1] = equilibrium(1+(u-inflow)*soundImpedance, u, v)
}

// soundImpedance is 1/c: the density that a wave carries for each unit of velocity.
const soundImpedance = 1.7320508075688772

// collide relaxes a cell toward equilibrium. Only the stress is kept of its
// departure from it (Latt and Chopard, 2006), which is stable on coarse grids.
func (l *lattice) collide(c *cell) {
	density, u, v := c.moments()
	diagonal := c[5] + c[6] + c[7] + c[8]
	keep := 4.5 * (1 - l.omega)
	xx := keep * (c[1] + c[3] + diagonal - density*(u*u+1./3))
	yy := keep * (c[2] + c[4] + diagonal - density*(v*v+1./3))
	xy := keep * 2 * (c[5] - c[6] + c[7] - c[8] - density*u*v)
	trace := (xx + yy) / 3
	*c = equilibrium(density, u, v)
	for q, stress := range [9]float64{0, xx, yy, xx, yy, xx + yy + xy, xx + yy - xy, xx + yy + xy, xx + yy - xy} {
		c[q] += weight[q] * (stress - trace)
	}
}

// vorticity writes ∂v/∂x − ∂u/∂y for every cell, in units of inflow over diameter.
func (l *lattice) vorticity(dst []float64) {
	velocity := func(x, y int) (u, v float64) {
		if i := (y+l.height)%l.height*l.width + min(max(x, 0), l.width-1); !l.solid[i] {
			_, u, v = l.cells[i].moments()
		}
		return u, v
	}
	parallel.For(l.height, func(y int) {
		for x := range l.width {
			_, right := velocity(x+1, y)
			_, left := velocity(x-1, y)
			up, _ := velocity(x, y+1)
			down, _ := velocity(x, y-1)
			dst[y*l.width+x] = (right - left - up + down) / 2 * l.diameter / inflow
			if l.solid[y*l.width+x] {
				dst[y*l.width+x] = 0
			}
		}
	})
}
