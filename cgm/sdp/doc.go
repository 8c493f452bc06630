// Package sdp solves semidefinite programs with sparse data,
//
//	maximise ⟨F₀, X⟩  subject to  ⟨Fᵢ, X⟩ = cᵢ,  X ⪰ 0
//
// and reads them from SDPA sparse files.
//
// In the terms of SDPA this is the dual problem. SDPLIB lists its optimal values.
package sdp
