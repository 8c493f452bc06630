! Each MPI rank pipes its own slab of every snapshot to a sketch. Rank 0 then merges them.
program slabs
    use iso_c_binding
    use mpi
    implicit none

    interface ! Fortran has no pipes of its own
        type(c_ptr) function popen(command, mode) bind(c)
            import
            character(kind=c_char), intent(in) :: command(*), mode(*)
        end function
        integer(c_size_t) function fwrite(values, size, count, pipe) bind(c)
            import
            real(c_double), intent(in) :: values(*)
            integer(c_size_t), value :: size, count
            type(c_ptr), value :: pipe
        end function
        integer(c_int) function pclose(pipe) bind(c)
            import
            type(c_ptr), value :: pipe
        end function
    end interface

    integer, parameter :: steps = 200, points = 10001
    integer :: rank, ranks, first, width, t, j, status
    character(256) :: command
    real(c_double), allocatable :: x(:), slab(:)
    type(c_ptr) :: sketch

    call MPI_Init(status)
    call MPI_Comm_rank(MPI_COMM_WORLD, rank, status)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks, status)

    first = rank * points / ranks
    width = (rank + 1) * points / ranks - first
    write (command, '(5(a, i0), a)') 'matsketch sketch --raw f64 --width ', width, ' --col-offset ', first, &
        ' --shape ', steps, ',', points, ' --rank 10 --threads 1 -q -o slab', rank, '.sketch'
    sketch = popen(trim(command)//c_null_char, 'w'//c_null_char)
    call check(c_associated(sketch), 'starting')

    x = [(6d0 * (first + j) / points, j=0, width - 1)]
    do t = 0, steps - 1
        slab = sin(x - t / 20d0) / (2 + cos(x + t / 50d0))
        call check(fwrite(slab, c_sizeof(1d0), int(width, c_size_t), sketch) == width, 'writing')
    end do
    call check(pclose(sketch) == 0, 'sketching')

    call MPI_Barrier(MPI_COMM_WORLD, status)
    if (rank == 0) then
        write (command, '(a, i0, a)') 'matsketch merge $(seq -f slab%g.sketch 0 ', ranks - 1, ') -o run.sketch'
        call execute_command_line(command, exitstat=status)
        call check(status == 0, 'merging')
    end if
    call MPI_Finalize(status)

contains

    subroutine check(ok, what)
        logical, intent(in) :: ok
        character(*), intent(in) :: what
        if (.not. ok) then
            write (0, *) 'slabs: ', what, ' failed'
            call MPI_Abort(MPI_COMM_WORLD, 1, status)
        end if
    end subroutine

end program
