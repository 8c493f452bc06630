package codec

// stridesOf returns the strides of an array in row-major order, whose values are a unit apart.
func stridesOf(shape []int, unit int) []int {
	strides := make([]int, len(shape))
	for axis := len(shape) - 1; axis >= 0; axis-- {
		strides[axis] = unit
		unit *= shape[axis]
	}
	return strides
}

// product returns the number of values of a shape, as a float that cannot overflow.
func product(shape []int) float64 {
	n := 1.0
	for _, size := range shape {
		n *= float64(size)
	}
	return n
}

// eachIndex calls do with each index of a shape of positive sizes, in row-major order.
func eachIndex(shape []int, do func(index []int)) {
	index := make([]int, len(shape))
	for {
		do(index)
		axis := len(shape) - 1
		for ; axis >= 0 && index[axis] == shape[axis]-1; axis-- {
			index[axis] = 0
		}
		if axis < 0 {
			return
		}
		index[axis]++
	}
}
